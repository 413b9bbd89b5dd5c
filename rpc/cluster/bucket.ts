/** A cluster's checkpoints in the object store. Each is one object: its files, one after another. */

import { join } from "node:path";
import { storeFiles } from "./directory.ts";
import { within } from "./failures.ts";
import { type ObjectInfo, type ObjectStore, Objm } from "./nats.ts";
import { type Position, resumeSequence } from "./position.ts";
import type { Stream } from "./stream.ts";

const STALL_MS = 15_000;
/** The clocks of NATS servers are taken to differ by less than this. */
const CLOCK_MARGIN_MS = 60_000;

/** An object's description, as JSON. */
interface Description extends Pick<Position, "subject" | "sequence" | "streamBytes"> {
  resumeSequence: number;
  files: [name: string, bytes: number][];
}

export type Checkpoint = Description & Pick<ObjectInfo, "name" | "size">;

export class Bucket {
  private objects: ObjectStore | undefined;

  constructor(private readonly stream: Stream, private readonly subject: string) {}

  /** Creates the bucket if need be, with as many replicas as the stream has. */
  async open(): Promise<ObjectStore> {
    const { manager, name, connection } = this.stream;
    if (this.objects !== undefined) return this.objects;
    const replicas = (await manager.streams.info(name)).config.num_replicas;
    return this.objects = await new Objm(connection).create(name, { replicas });
  }

  /** Newest first. */
  async list(): Promise<Checkpoint[]> {
    const objects = await within(STALL_MS, (await this.open()).list());
    return objects.filter(({ name }) => name.startsWith(`${this.subject}.`))
      .map(({ name, size, description }): Checkpoint => ({
        ...JSON.parse(description!),
        name,
        size,
      }))
      .sort((left, right) => left.name < right.name ? 1 : -1);
  }

  /** Resolves once the object has been read back, and has had the digest of what was sent. */
  async upload(folder: string, position: Position, session: number): Promise<Checkpoint> {
    const { subject, sequence, streamBytes } = position;
    const names = storeFiles(Array.from(Deno.readDirSync(folder), ({ name }) => name));
    const files = names.map((
      name,
    ): [string, number] => [name, Deno.statSync(join(folder, name)).size]);
    const description = {
      subject,
      sequence,
      streamBytes,
      resumeSequence: resumeSequence(position),
      files,
    };
    const name = `${subject}.${String(sequence).padStart(16, "0")}.${session}.${Date.now()}`;
    const content = ReadableStream.from(async function* () {
      for (const name of names) yield* (await Deno.open(join(folder, name))).readable;
    }());
    const objects = await this.open();
    const { size } = await objects.put({ name, description: JSON.stringify(description) }, content);
    try {
      for await (const _chunk of this.read(name));
    } catch (error) {
      await this.delete({ name }).catch(() => {});
      throw error;
    }
    return { ...description, name, size };
  }

  /** Into a new folder. The files are synced. */
  async download({ name, files }: Checkpoint, folder: string): Promise<void> {
    if (storeFiles(files.map(([name]) => name)).length !== files.length) {
      throw new Error(`the checkpoint ${name} lists a file that no store has`);
    }
    await Deno.mkdir(folder);
    await using chunks = this.read(name);
    let rest: Uint8Array = new Uint8Array();
    for (let [fileName, bytes] of files) {
      using file = await Deno.open(join(folder, fileName), { write: true, createNew: true });
      while (bytes > 0) {
        if (rest.length === 0) rest = (await chunks.next()).value ?? cutShort(name);
        // On the thread, which is all that holds back the library's download.
        const written = file.writeSync(rest.subarray(0, bytes));
        [rest, bytes] = [rest.subarray(written), bytes - written];
      }
      file.syncSync();
    }
    // The digest is checked at the end.
    for await (const _chunk of chunks);
  }

  /** With the marker that the object store would keep for ever. */
  async delete({ name }: Pick<Checkpoint, "name">): Promise<void> {
    await (await this.open()).delete(name);
    const filter = `$O.${this.stream.name}.M.${
      new TextEncoder().encode(name).toBase64({ alphabet: "base64url" })
    }`;
    await this.stream.manager.streams.purge(`OBJ_${this.stream.name}`, { filter });
  }

  /** Removes what uploads had sent when their nodes died, if that was before `timeMs`. */
  async removeOrphans(timeMs: number): Promise<void> {
    const { manager: { streams }, name } = this.stream;
    const [backing, prefix] = [`OBJ_${name}`, `$O.${name}.C.`];
    const { state } = await streams.info(backing, { subjects_filter: `${prefix}>` });
    const whole = await within(STALL_MS, (await this.open()).list());
    for (const subject of Object.keys(state.subjects ?? {})) {
      if (whole.some(({ nuid }) => subject === prefix + nuid)) continue;
      const last = await streams.getMessage(backing, { last_by_subj: subject });
      if (last && last.time.getTime() < timeMs - CLOCK_MARGIN_MS) {
        await streams.purge(backing, { filter: subject });
      }
    }
  }

  private async *read(name: string): AsyncGenerator<Uint8Array, undefined> {
    const object = await within(STALL_MS, (await this.open()).get(name)) ?? cutShort(name);
    // Its data fails too.
    object.error.catch(() => {});
    const reader = object.data.getReader();
    try {
      for (let step; !(step = await within(STALL_MS, reader.read())).done;) yield step.value;
    } finally {
      reader.cancel().catch(() => {});
    }
  }
}

function cutShort(name: string): never {
  throw new Error(`the checkpoint ${name} is gone, or is cut short`);
}
