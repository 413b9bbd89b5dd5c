/** A node's directory. It is a store like any other, with a folder or two for checkpoints on their way. */

import { existsSync } from "node:fs";
import { join } from "node:path";
import { denoFileSystem as files } from "../../engine/io/deno_file_system.ts";
import { lockDirectory } from "../../engine/io/directory_lock.ts";
import { fileName, fileNumbers, MANIFEST_NAME } from "../../engine/io/file_names.ts";
import { AmethystError } from "../../engine/errors.ts";
import { verify } from "../../engine/salvage/verify.ts";
import type { Position } from "./position.ts";
import { Replica } from "./replica.ts";

export const OUTGOING = "checkpoint.outgoing";
export const INCOMING = "checkpoint.incoming";
/** The names that a checkpoint has while the old files are removed, and while its own move up. */
const VERIFIED = "checkpoint.verified";
const INSTALLING = "checkpoint.installing";

export interface Contents {
  /** Missing unless the store belongs to a cluster. */
  position?: Position;
  hasKeys: boolean;
}

/** It changes nothing. */
export async function inspect(directory: string): Promise<Contents> {
  if (!existsSync(join(directory, MANIFEST_NAME))) return { hasKeys: false };
  await using replica = await Replica.open(directory, { readOnly: true });
  return await contentsOf(replica);
}

export async function contentsOf(replica: Replica): Promise<Contents> {
  const hasKeys = await replica.store.scan({ keysOnly: true }).some(() => true);
  return { position: replica.position.subject === "" ? undefined : replica.position, hasKeys };
}

/** Checks every byte of a checkpoint, and returns its position. */
export async function verifiedPosition(checkpoint: string): Promise<Position> {
  const { problems } = await verify(checkpoint);
  const position = problems.length === 0 ? (await inspect(checkpoint)).position : undefined;
  if (position !== undefined) return position;
  throw new AmethystError("CORRUPTION", problems[0] ?? `"${checkpoint}" belongs to no cluster.`);
}

/** Those of `names` that a store is made of, the manifest last. */
export function storeFiles(names: readonly string[]): string[] {
  const numbered = (["segment", "log"] as const)
    .flatMap((kind) => fileNumbers(names, kind).map((number) => fileName(kind, number)));
  return [...numbered, ...names.filter((name) => name === MANIFEST_NAME)];
}

export function removeFolder(directory: string, name: string): void {
  if (existsSync(join(directory, name))) {
    Deno.removeSync(join(directory, name), { recursive: true });
  }
}

/** Replaces the store, which must be closed, with the incoming checkpoint. */
export function install(directory: string): void {
  removeFolder(directory, VERIFIED);
  move(directory, INCOMING, VERIFIED);
  replaceStore(directory);
}

/**
 * Goes on from wherever a crash has stopped `install`. A store with a manifest is whole, and is left
 * alone: it may have been written to since.
 */
export function finishInstalling(directory: string): void {
  const has = (name: string): boolean => existsSync(join(directory, name));
  if (!has(MANIFEST_NAME) && (has(VERIFIED) || has(INSTALLING))) replaceStore(directory);
}

function replaceStore(directory: string): void {
  const lock = lockDirectory(files, directory, true);
  try {
    if (existsSync(join(directory, VERIFIED))) {
      removeFolder(directory, INSTALLING);
      for (const name of storeFiles(files.list(directory)!).reverse()) {
        files.remove(join(directory, name));
        if (name === MANIFEST_NAME) files.syncDirectory(directory);
      }
      files.syncDirectory(directory);
      move(directory, VERIFIED, INSTALLING);
    }
    for (const name of storeFiles(files.list(join(directory, INSTALLING))!)) {
      if (name === MANIFEST_NAME) files.syncDirectory(directory);
      files.rename(join(directory, INSTALLING, name), join(directory, name));
    }
    files.syncDirectory(directory);
    removeFolder(directory, INSTALLING);
  } finally {
    lock.release();
  }
}

function move(directory: string, from: string, to: string): void {
  files.syncDirectory(join(directory, from));
  files.rename(join(directory, from), join(directory, to));
  files.syncDirectory(directory);
}
