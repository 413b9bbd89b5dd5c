/**
 * The one way in for every public call: its arguments are read once, and its promise is paced.
 *
 * Methods are wrapped, not overridden, because abstract-level makes sublevels and most kinds of
 * iterator from classes that it keeps to itself.
 */

import * as read from "./arguments.ts";
import { oweTurn, pace, paceStatusCall } from "./pacer.ts";

interface Method {
  /** How to read each argument that has fields. */
  readonly reads?: readonly (read.Reader | undefined)[];
  /** Whether it throws, and does not reject, when its arguments cannot be read. */
  readonly throws?: true;
  readonly setsStatus?: true;
  /** The methods of the object that it returns, unless it returns a promise. */
  readonly returns?: () => Methods;
}

type Call = (...args: unknown[]) => unknown;
type Methods = Readonly<Record<string, Method>>;

/** A key or a value, which is its encoding's to read. */
const DATA = undefined;

const SNAPSHOT: Methods = { close: {} };

const ITERATOR: Methods = {
  next: {},
  nextv: {},
  all: {},
  seek: { reads: [DATA, read.readOptions], throws: true },
  close: {},
};

const CHAINED_BATCH: Methods = {
  put: { reads: [DATA, DATA, read.writeOptions], throws: true },
  del: { reads: [DATA, read.writeOptions], throws: true },
  write: { reads: [read.writeOptions] },
  close: {},
};

const SCAN: Method = { reads: [read.scanOptions], throws: true, returns: () => ITERATOR };

const SUBLEVEL: Methods = {
  open: { reads: [read.openOptions], setsStatus: true },
  close: { setsStatus: true },
  get: { reads: [DATA, read.readOptions] },
  getSync: { reads: [DATA, read.readOptions], throws: true },
  getMany: { reads: [read.keyList, read.readOptions] },
  has: { reads: [DATA, read.readOptions] },
  hasMany: { reads: [read.keyList, read.readOptions] },
  put: { reads: [DATA, DATA, read.writeOptions] },
  del: { reads: [DATA, read.writeOptions] },
  clear: { reads: [read.clearOptions] },
  batch: { reads: [read.writeList, read.writeOptions], returns: () => CHAINED_BATCH },
  iterator: SCAN,
  keys: SCAN,
  values: SCAN,
  snapshot: { reads: [read.snapshotOptions], throws: true, returns: () => SNAPSHOT },
  sublevel: { reads: [DATA, read.sublevelOptions], throws: true, returns: () => SUBLEVEL },
};

export const DATABASE: Methods = {
  ...SUBLEVEL,
  approximateSize: { reads: [DATA, DATA, read.readOptions] },
  compactRange: { reads: [DATA, DATA, read.readOptions] },
};

/** Calls in progress. Only the outermost is paced, or a sublevel would wait a turn to open. */
let depth = 0;

/** Wraps the methods of an object or a prototype, and those of all that they hand out. */
export function wrapMethods(target: object, methods: Methods): void {
  for (const name in methods) {
    const value = wrap(Reflect.get(target, name), methods[name]);
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  }
}

function wrap(original: Call, method: Method): Call {
  return function (this: object, ...args: unknown[]): unknown {
    let result: unknown;
    depth++;
    try {
      result = replaceArguments(args, method) ?? original.apply(this, args);
    } finally {
      depth--;
    }
    if (result instanceof Promise) {
      if (depth > 0) return result;
      return method.setsStatus ? paceStatusCall(result) : pace(result);
    }
    const methods = method.returns?.();
    if (methods !== undefined) wrapMethods(result as object, methods);
    // A sublevel opens in microtasks, and on classic-level is open once any other call has settled.
    if (methods === SUBLEVEL) oweTurn();
    return result;
  };
}

/** Returns a rejection if a getter throws, and nothing otherwise. */
function replaceArguments(args: unknown[], { reads, throws }: Method): Promise<never> | void {
  if (reads === undefined) return;
  try {
    for (let i = 0; i < args.length; i++) {
      const reader = reads[i];
      if (reader !== undefined) args[i] = reader(args[i]);
    }
  } catch (error) {
    if (throws) throw error;
    return Promise.reject(error);
  }
}
