/** The one place that decodes text files, however an editor or an operating system saved them. */
import { Buffer } from "node:buffer";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";

/** The text cannot be read any further. The message completes "Line 7 ...". */
export class TextError extends Error {
  constructor(problem: string, readonly isEncoding = false) {
    super(problem);
  }
}

const SIGNATURE_BYTES = 16;
const GZIP = /^1f8b/;
const NOT_TEXT: [signature: RegExp, problem: string][] = [
  [
    /^(504b0304|d0cf11e0)/,
    "is a spreadsheet or a ZIP file, not text. Save it as CSV, or unpack it",
  ],
  [/^(1f8b|28b52ffd|fd377a58|425a68..314159)/, "is compressed data, not text. Decompress it first"],
  [/^53514c69746520666f726d6174203300/, 'is an SQLite file. If it is Deno KV\'s, use "import-kv"'],
  [/^(fffe0000|0000feff|..000000|000000..)/, "is UTF-32 or binary data. Save the file as UTF-8"],
];

/**
 * Streams UTF-8 or UTF-16, with or without a byte-order mark, or else `encoding`, and gzip of any of
 * them. All the text before a fault is yielded first, so that the right line can be blamed.
 */
export async function* readText(
  source: AsyncIterable<Uint8Array>,
  encoding?: string,
): AsyncGenerator<string> {
  let [signature, chunks] = await sign(source);
  if (GZIP.test(signature)) [signature, chunks] = await sign(gunzip(chunks));
  const problem = NOT_TEXT.find(([pattern]) => pattern.test(signature))?.[1];
  if (problem) throw new TextError(problem);
  const label = markedEncoding(signature) ?? encoding ?? guessedEncoding(signature);
  // One finds that there is a fault, and the other where.
  const [strict, lenient] = [new TextDecoder(label, { fatal: true }), new TextDecoder(label)];
  function* decode(bytes?: Uint8Array): Generator<string> {
    const options = { stream: bytes !== undefined };
    const text = lenient.decode(bytes, options);
    try {
      strict.decode(bytes, options);
    } catch {
      yield text.slice(0, text.indexOf("\ufffd"));
      throw new TextError(`is not valid ${label}`, true);
    }
    if (text !== "") yield text;
  }
  for await (const chunk of chunks) yield* decode(chunk);
  yield* decode();
}

/** The first items, until `isEnough`, and then all the items. A failure among the first waits its turn. */
export async function peek<Item>(
  source: AsyncIterable<Item>,
  isEnough: (head: Item[]) => boolean,
): Promise<[head: Item[], all: AsyncIterable<Item>]> {
  const iterator = source[Symbol.asyncIterator](), head: Item[] = [];
  let failure: { error: unknown } | undefined;
  try {
    for (let step; !isEnough(head) && !(step = await iterator.next()).done;) head.push(step.value);
  } catch (error) {
    failure = { error };
  }
  async function* all(): AsyncGenerator<Item> {
    try {
      yield* head;
      if (failure) throw failure.error;
      for (let step; !(step = await iterator.next()).done;) yield step.value;
    } finally {
      await iterator.return?.();
    }
  }
  return [head, all()];
}

async function sign(
  source: AsyncIterable<Uint8Array>,
): Promise<[string, AsyncIterable<Uint8Array>]> {
  const [head, all] = await peek(source, (head) => Buffer.concat(head).length >= SIGNATURE_BYTES);
  return [Buffer.concat(head).toString("hex", 0, SIGNATURE_BYTES), all];
}

/** Not `DecompressionStream`, which expands a whole chunk at once, and stops at a second member. */
async function* gunzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    yield* pipeline(Readable.from(chunks), createGunzip({ chunkSize: 65_536 }), () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code?.startsWith("Z_")
      ? new TextError(`is where the gzip data is damaged or cut short (${message})`)
      : error;
  }
}

function markedEncoding(signature: string): string | undefined {
  if (signature.startsWith("efbbbf")) return "UTF-8";
  return { fffe: "UTF-16LE", feff: "UTF-16BE" }[signature.slice(0, 4)];
}

/** Such files nearly always begin with ASCII, so a zero byte gives UTF-16 away even with no mark. */
function guessedEncoding(signature: string): string {
  return /^..00/.test(signature) ? "UTF-16LE" : /^00../.test(signature) ? "UTF-16BE" : "UTF-8";
}
