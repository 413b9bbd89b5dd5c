/** Changes to files that leave their checksums right, as a faulty writer would. */

import { writeUint32 } from "../../../engine/encoding/bytes.ts";
import { checksum, placeSeed } from "../../../engine/encoding/hash.ts";
import { FILE_HEADER_BYTES } from "../../../engine/io/file_header.ts";
import { decodeManifest, encodeManifest } from "../../../engine/metadata/manifest.ts";

export function resealFrame(file, id, start, end) {
  writeUint32(file, end - 4, checksum(file, start, end - 4, placeSeed(id, start)));
}

export function resealManifest(file, storeId) {
  const end = file.length - 4;
  writeUint32(file, end, checksum(file, FILE_HEADER_BYTES, end, storeId));
}

export function setFormatVersion(file, version) {
  writeUint32(file, 4, version);
  writeUint32(file, 20, checksum(file, 0, 20, 0));
  return file;
}

/** The bounds of every frame of a segment file, by kind. */
export function framesOf(file, { index: { positions } }) {
  const footerAt = file.length - 13;
  const filterAt = new DataView(file.buffer, file.byteOffset).getUint32(footerAt + 4, true);
  return {
    block: Array.from(positions.subarray(1), (end, i) => [positions[i], end]),
    index: [[positions.at(-1), filterAt]],
    filter: [[filterAt, footerAt]],
    footer: [[footerAt, file.length]],
  };
}

/** Lets `edit` change the first frame of a kind in place: its contents, and then its codec byte. */
export function forgeFrame(copy, name, kind, edit) {
  const file = copy.read(name);
  const table = copy.table(name);
  const [start, end] = framesOf(file, table)[kind][0];
  edit(file.subarray(start, end - 4));
  resealFrame(file, table.id, start, end);
  copy.write(name, file);
}

export function forgedManifest(file, edit) {
  const manifest = decodeManifest(file, "MANIFEST");
  edit(manifest);
  return encodeManifest(manifest);
}
