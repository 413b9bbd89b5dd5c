/** Why a call failed. */
export type ErrorCode =
  | "INVALID_ARGUMENT"
  | "LOCKED"
  | "CORRUPTION"
  | "UNSUPPORTED_FORMAT"
  | "CONFLICT"
  | "READ_ONLY"
  | "CLOSED"
  | "IO";

/** The one error type that the store throws. Branch on `code`; the message is for people. */
export class AmethystError extends Error {
  /** Why the call failed. */
  readonly code: ErrorCode;
  /** In a `CONFLICT`: the key whose expectation did not hold. */
  declare readonly key?: Uint8Array<ArrayBuffer>;

  /** Makes an error with a code, a message and perhaps a `cause`. */
  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = "AmethystError";
    this.code = code;
  }
}

export function invalidArgument(message: string): AmethystError {
  return new AmethystError("INVALID_ARGUMENT", message);
}

/** Gives a `CONFLICT` its key, in memory of its own. */
export function withKey(error: AmethystError, key: Uint8Array): AmethystError {
  return Object.assign(error, { key: new Uint8Array(key) });
}

/** A `CORRUPTION` error that remembers its file, so that merges can steer around it. */
export class DamageError extends AmethystError {
  constructor(readonly path: string, readonly problem: string) {
    super(
      "CORRUPTION",
      `"${path}" is damaged: ${problem}. Restore a checkpoint, or salvage the store with "repair".`,
    );
  }
}

/** An `IO` error that no retry can be trusted to overcome. Only recovery can see what is on disk. */
export class LastingError extends AmethystError {
  constructor(problem: string, options?: ErrorOptions) {
    super("IO", problem, options);
  }
}

/** For a failed fsync, after which the system may drop the data and report the next as a success. */
export function syncError(path: string, cause: unknown): AmethystError {
  if (cause instanceof AmethystError) return cause;
  return new LastingError(ioError(`sync "${path}"`, cause).message, { cause });
}

export function closedError(directory: string): AmethystError {
  return new AmethystError("CLOSED", `Cannot use the store "${directory}": it is closed.`);
}

/** Wraps a failure of the operating system. The store's own errors pass through unchanged. */
export function ioError(action: string, cause: unknown): AmethystError {
  if (cause instanceof AmethystError) return cause;
  const detail = cause instanceof Error ? cause.message : String(cause);
  return new AmethystError("IO", `Cannot ${action}: ${detail}`, { cause });
}

/** Whether the system refused to open a file because it, or this process, has too many open. */
export function isOutOfDescriptors(error: unknown): boolean {
  return /\(os error 2[34]\)/.test(String(error));
}

/** Guards an invariant of the engine itself: a failure here is a bug, not bad input. */
export function invariant(holds: boolean, description: string): asserts holds {
  if (!holds) throw new Error(`Broken invariant: ${description}`);
}
