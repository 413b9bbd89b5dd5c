import { AmethystError, type ErrorCode } from "../mod.ts";

/** The codes that programs written for classic-level branch on. */
const LEVEL_CODES: Partial<Record<ErrorCode, string>> = {
  LOCKED: "LEVEL_LOCKED",
  CORRUPTION: "LEVEL_CORRUPTION",
  IO: "LEVEL_IO_ERROR",
  READ_ONLY: "LEVEL_READONLY",
  UNSUPPORTED_FORMAT: "LEVEL_NOT_SUPPORTED",
  CLOSED: "LEVEL_DATABASE_NOT_OPEN",
};

export function levelError(code: string, message: string, options?: ErrorOptions): Error {
  return Object.assign(new Error(message, options), { code });
}

/** Throws a store's error under its Level code, with the original as the cause. */
export function rethrow(error: unknown): never {
  if (!(error instanceof AmethystError)) throw error;
  const code = LEVEL_CODES[error.code];
  throw code ? levelError(code, error.message, { cause: error }) : error;
}
