import { DamageError, ioError } from "../errors.ts";
import { fileName, filePath } from "./file_names.ts";
import { type File, type FileSystem, readFully } from "./file_system.ts";

const MAX_OPEN_FILES = 256;

interface Handle {
  readonly file: File;
  readonly path: string;
  used: boolean;
}

/** Positional reads of a store's segment files, through a bounded set of open handles. */
export class SegmentFiles {
  private readonly handles = new Map<number, Handle>();

  constructor(private readonly fileSystem: FileSystem, private readonly directory: string) {}

  path(id: number): string {
    return filePath(this.directory, "segment", id);
  }

  read(id: number, buffer: Uint8Array, position: number): void {
    try {
      const handle = this.handle(id);
      readFully(handle.file, handle.path, buffer, position);
    } catch (error) {
      throw ioError(`read "${this.path(id)}"`, error);
    }
  }

  size(id: number): number {
    try {
      return this.handle(id).file.size();
    } catch (error) {
      throw ioError(`read "${this.path(id)}"`, error);
    }
  }

  close(id: number): void {
    this.handles.get(id)?.file.close();
    this.handles.delete(id);
  }

  closeAll(): void {
    for (const id of this.handles.keys()) this.close(id);
  }

  private handle(id: number): Handle {
    const handle = this.handles.get(id) ?? this.open(id);
    handle.used = true;
    return handle;
  }

  private open(id: number): Handle {
    if (this.handles.size >= MAX_OPEN_FILES) this.closeIdlest();
    const path = this.path(id);
    try {
      const handle = { file: this.fileSystem.open(path, "read"), path, used: true };
      this.handles.set(id, handle);
      return handle;
    } catch (error) {
      if (this.fileSystem.list(this.directory)?.includes(fileName("segment", id))) throw error;
      throw new DamageError(path, "it is missing");
    }
  }

  /** Second chance: a handle used since it was last passed goes to the back of the map. */
  private closeIdlest(): void {
    for (const [id, handle] of this.handles) {
      if (!handle.used) return this.close(id);
      handle.used = false;
      this.handles.delete(id);
      this.handles.set(id, handle);
    }
  }
}
