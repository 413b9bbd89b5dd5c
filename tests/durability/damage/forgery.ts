/** Changes to files that leave their checksums right, as a faulty writer would. */

import { writeUint32 } from "../../../engine/encoding/bytes.ts";
import { checksum, placeSeed } from "../../../engine/encoding/hash.ts";
import { FILE_HEADER_BYTES } from "../../../engine/io/file_header.ts";
import { decodeManifest, encodeManifest } from "../../../engine/metadata/manifest.ts";
import { framesOf } from "../../support/segment_file.ts";

export function resealFrame(file, id, start, end) {
  writeUint32(file, end - 4, checksum(file, start, end - 4, placeSeed(id, start)));
}

export function resealManifest(file, storeId) {
  const end = file.length - 4;
  writeUint32(file, end, checksum(file, FILE_HEADER_BYTES, end, storeId));
}

/** Lets `edit` change the first frame of a kind in place: its contents, and then its type byte. */
export function forgeFrame(copy, name, kind, edit) {
  const file = copy.read(name);
  const [start, end] = framesOf(file)[kind][0];
  edit(file.subarray(start, end - 4));
  resealFrame(file, Number.parseInt(name, 10), start, end);
  copy.write(name, file);
}

export function forgedManifest(file, edit) {
  const manifest = decodeManifest(file, "MANIFEST");
  edit(manifest);
  return encodeManifest(manifest);
}
