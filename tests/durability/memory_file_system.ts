import { MemoryFile } from "./memory_file.ts";
import { VolatileMap } from "./volatile_map.ts";

/** The kinds of operation that leave the disk as it was. */
export const READING_KINDS = new Set(["open", "read", "size", "list"]);

/**
 * The engine's `FileSystem`, in memory, knowing what is synced and what is not.
 *
 * `onOperation({ kind, path, to })` is called before each operation, and may return a fault:
 *
 * - `"fail"`: it throws and does nothing. A file's sync also abandons the data it was to cover.
 * - `"fail late"`: it takes effect, a write only by half, and then throws.
 * - `"short"`: a read or a write transfers half of what was asked.
 */
export class MemoryFileSystem {
  onOperation = (_operation) => undefined;
  /** Decides when an asynchronous sync completes. */
  defer = (complete) => queueMicrotask(complete);
  hasLinks = true;
  openFiles = 0;
  #directories = new Map();
  /** By path: how many readers hold the lock, or -1 for a writer. */
  #locks = new Map();

  constructor(blockBytes = 4096) {
    this.blockBytes = blockBytes;
  }

  /**
   * A copy as a power failure could leave it. Each unsynced block, file size and directory entry
   * survives, with probability `survival`, or keeps some earlier state, independently.
   */
  afterPowerLoss(random, survival = 0.5) {
    const convert = once((file) => file.afterPowerLoss(random, survival));
    return this.#copy((names) => {
      const held = Array.from(names.survivors(random, survival));
      return new VolatileMap(new Map(held.map(([name, file]) => [name, convert(file)])));
    });
  }

  /** A copy as a killed process leaves it: nothing is lost, and nothing more is synced. */
  afterKill() {
    const convert = once((file) => new MemoryFile(this.blockBytes).copyFrom(file));
    return this.#copy((names) => new VolatileMap().copyFrom(names, convert));
  }

  open(path, mode) {
    const file = this.#perform(
      { kind: mode === "create" ? "create" : "open", path },
      () => mode === "create" ? this.#add(path, new MemoryFile(this.blockBytes)) : this.#find(path),
    );
    let isOpen = true;
    const check = (isAllowed = true) => {
      if (!isOpen || !isAllowed) throw new Deno.errors.BadResource(path);
    };
    const perform = (kind, isAllowed, action) => {
      check(isAllowed);
      return this.#perform({ kind, path }, action);
    };
    this.openFiles++;
    return {
      read: (buffer, position) =>
        perform("read", mode !== "create", (fault) => file.read(cut(buffer, fault), position)),
      readAsync(buffer, position) {
        return Promise.try(() => this.read(buffer, position));
      },
      write: (bytes, position) =>
        perform("write", mode !== "read", (fault) => file.write(cut(bytes, fault), position)),
      size: () => perform("size", true, () => file.size),
      truncate: (size) => perform("truncate", mode !== "read", () => file.truncate(size)),
      sync: () => (check(), this.#sync("sync", path, file)),
      syncAsync: () => (check(), this.#syncLater("sync", path, file)),
      close: () => {
        check();
        isOpen = false;
        this.openFiles--;
      },
    };
  }

  openAsync(path) {
    return Promise.try(() => this.open(path, "read"));
  }

  lock(path, exclusive, creates = exclusive) {
    return this.#perform({ kind: "lock", path }, (fault) => {
      if (creates && !this.#has(path)) this.#add(path, new MemoryFile(this.blockBytes));
      this.#find(path);
      const holders = this.#locks.get(path) ?? 0;
      if (fault === "fail late" || (exclusive ? holders !== 0 : holders < 0)) return undefined;
      const change = exclusive ? -1 : 1;
      this.#locks.set(path, holders + change);
      return { release: () => this.#locks.set(path, this.#locks.get(path) - change) };
    });
  }

  list(path) {
    return this.#perform({ kind: "list", path }, () => this.names(path));
  }

  identify(path) {
    return this.#directories.has(path) || this.#has(path) ? path : undefined;
  }

  makeDirectory(path) {
    this.#perform({ kind: "make directory", path }, () => {
      if (!this.#directories.has(path)) this.#directories.set(path, new VolatileMap());
    });
  }

  syncDirectory(path) {
    this.#sync("sync directory", path, this.#directory(path));
  }

  syncDirectoryAsync(path) {
    return this.#syncLater("sync directory", path, this.#directory(path));
  }

  rename(path, to) {
    this.#perform({ kind: "rename", path, to }, () => {
      this.#set(to, this.#find(path));
      this.#set(path, undefined);
    });
  }

  link(path, to) {
    if (!this.hasLinks) throw new Deno.errors.NotSupported(path);
    this.#perform({ kind: "link", path, to }, () => this.#add(to, this.#find(path)));
  }

  remove(path) {
    this.#perform({ kind: "remove", path }, () => this.#has(path) && this.#set(path, undefined));
  }

  /** For tests, like the next three: `onOperation` is not told. */
  names(directory) {
    const names = this.#directories.get(directory);
    return names && [...names.current.keys()].sort();
  }

  readFile(path) {
    const bytes = new Uint8Array(this.#find(path).size);
    this.#find(path).read(bytes, 0);
    return bytes;
  }

  /** Creates or replaces a file, with synced contents. */
  writeFile(path, bytes) {
    const file = new MemoryFile(this.blockBytes);
    file.write(bytes, 0);
    file.sync();
    this.#set(path, file);
  }

  /** Gives a file other contents, synced. Its name is as durable as it was. */
  overwriteFile(path, bytes) {
    const file = this.#find(path);
    file.truncate(0);
    file.write(bytes, 0);
    file.sync();
  }

  #perform(operation, action, onFailure?) {
    const fault = this.onOperation(operation);
    const result = fault === "fail" ? onFailure?.() : action(fault);
    if (fault === undefined || fault === "short") return result;
    throw new Error(`Injected failure: ${operation.kind} ${operation.path}`);
  }

  #sync(kind, path, target, version = target.version) {
    this.#perform({ kind, path }, () => target.sync(version), () => target.abandon(version));
  }

  /** Covers only what was written before the call, and nothing until it completes. */
  #syncLater(kind, path, target) {
    const { version } = target;
    return new Promise((resolve, reject) =>
      this.defer(() => {
        try {
          resolve(this.#sync(kind, path, target, version));
        } catch (error) {
          reject(error);
        }
      })
    );
  }

  #copy(convert) {
    const copy = new MemoryFileSystem(this.blockBytes);
    copy.hasLinks = this.hasLinks;
    for (const [path, names] of this.#directories) copy.#directories.set(path, convert(names));
    return copy;
  }

  #directory(path) {
    return this.#directories.get(path) ?? notFound(path);
  }

  #has(path) {
    return this.#directories.get(parentOf(path))?.current.has(nameOf(path));
  }

  #find(path) {
    return this.#directory(parentOf(path)).current.get(nameOf(path)) ?? notFound(path);
  }

  #set(path, file) {
    this.#directory(parentOf(path)).set(nameOf(path), file);
  }

  #add(path, file) {
    if (this.#has(path)) throw new Deno.errors.AlreadyExists(path);
    this.#set(path, file);
    return file;
  }
}

const parentOf = (path) => path.slice(0, path.lastIndexOf("/"));
const nameOf = (path) => path.slice(path.lastIndexOf("/") + 1);
const cut = (bytes, fault) => fault ? bytes.subarray(0, Math.ceil(bytes.length / 2)) : bytes;

function notFound(path) {
  throw new Deno.errors.NotFound(path);
}

/** Converts each file once, so that its hard links still share it. */
function once(convert) {
  const results = new Map();
  return (file) => results.get(file) ?? results.set(file, convert(file)).get(file);
}
