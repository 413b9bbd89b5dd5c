import { ByteWriter } from "../../engine/encoding/serial.ts";
import { EntryView } from "../../engine/entries/entry.ts";
import { TableWriter } from "../../engine/sstable/table_writer.ts";

/** The bytes of a segment file of `[key, value]` pairs, which are sorted. */
export function segmentOf(pairs, { id = 1, deleted = [], ...settings } = {}) {
  const output = new ByteWriter();
  const file = { write: (bytes) => (output.raw(bytes), bytes.length), sync() {} };
  const defaults = { storeId: 7, bloomBitsPerKey: 10, compression: "lz4" };
  const writer = new TableWriter(file, id, { ...defaults, ...settings });
  for (const [keySource, valueSource] of pairs) {
    const ends = { keyEnd: keySource.length, valueEnd: valueSource.length };
    writer.add(Object.assign(new EntryView(), { keySource, valueSource, ...ends }));
  }
  writer.finish(deleted, false);
  return output.view();
}
