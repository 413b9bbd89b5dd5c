import { denoFileSystem } from "../../engine/io/deno_file_system.ts";
import { SegmentFiles } from "../../engine/io/segment_files.ts";
import { readManifest } from "../../engine/metadata/manifest.ts";
import { ZoneEditor } from "../../engine/metadata/zone_editor.ts";
import { TableCache } from "../../engine/cache/table_cache.ts";
import { manualStore } from "../support/stores.ts";

/** Real segment files, one for each batch and newest first, for tests to arrange into zones. */
export async function segmentShelf(...batches) {
  const store = await manualStore({ strategy: "tiered" });
  const segments = [];
  const manifest = () => readManifest(denoFileSystem, store.path);
  for (const batch of batches) {
    await store.db.batch(batch);
    await store.db.flush();
    // Keeps the file on disk until the store closes, should it be merged away.
    store.db.snapshot();
    segments.unshift(manifest().layout.zones[0].segments[0]);
  }
  const { storeId } = manifest();
  const files = new SegmentFiles(denoFileSystem, store.path);
  const tables = new TableCache(files, { storeId, cacheBytes: 0, indexCacheBytes: 1 << 20 });
  return {
    path: store.path,
    storeId,
    segments,
    tables,
    editor: new ZoneEditor(tables, 0, 100),
    [Symbol.asyncDispose]() {
      tables.close();
      return store[Symbol.asyncDispose]();
    },
  };
}

export const putting = (...keys) => keys.map((key) => ({ type: "put", key, value: key }));
