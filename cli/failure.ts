/** Turns whatever a command threw into one line on standard error and an exit code. */
import { AmethystError, type ErrorCode } from "../engine/errors.ts";
import { UsageError } from "./flags.ts";
import { OutputClosed } from "./output.ts";
import { permissionAdvice } from "./permissions.ts";
import { oneLine } from "./printable.ts";

/** Scripts branch on these, so none may change. */
export const EXIT = { notFound: 1, badInput: 2, locked: 3, damaged: 4, permission: 5, failed: 6 };

const EXIT_OF_CODE: Partial<Record<ErrorCode, number>> = {
  INVALID_ARGUMENT: EXIT.badInput,
  LOCKED: EXIT.locked,
  CORRUPTION: EXIT.damaged,
  UNSUPPORTED_FORMAT: EXIT.damaged,
};

/** An outcome that is neither the store's error nor a wrong command line. */
export class Failure extends Error {
  constructor(readonly exitCode: number, message: string) {
    super(message);
  }
}

/** Returns the exit code. */
export function reportFailure(error: unknown): number {
  // Closing failed as well; the failure that came first is the one to act on.
  if (error instanceof SuppressedError) {
    return reportFailure(error.suppressed instanceof OutputClosed ? error.error : error.suppressed);
  }
  if (error instanceof OutputClosed) return 0;
  const refusal = findRefusal(error);
  if (refusal) {
    console.error(permissionAdvice(refusal));
    return EXIT.permission;
  }
  // An older Deno refuses the import of the proto, unless it has --unstable-raw-imports.
  if (error instanceof TypeError && error.message.includes('import attribute type of "text"')) {
    console.error(`Amethyst needs Deno 2.8 or later for gRPC, not Deno ${Deno.version.deno}.`);
    return EXIT.failed;
  }
  // A bug needs its stack; anything else is for the user, to whom a stack is noise.
  if (!(error instanceof Error) || error instanceof TypeError) console.error(error);
  else console.error(oneLine(error.message));
  if (error instanceof Failure) return error.exitCode;
  if (error instanceof UsageError) return EXIT.badInput;
  return error instanceof AmethystError && EXIT_OF_CODE[error.code] || EXIT.failed;
}

function findRefusal(error: unknown): Error | undefined {
  if (error instanceof Deno.errors.NotCapable) return error;
  if (!(error instanceof Error)) return undefined;
  // proto-loader swallows a refusal to read a package's proto, and then reports the file missing.
  const readsAll = Deno.permissions.querySync({ name: "read" }).state === "granted";
  if (!readsAll && /^ENOENT.*\.proto'$/.test(error.message)) {
    return new Deno.errors.NotCapable("Requires read access to its npm cache");
  }
  return findRefusal(error.cause);
}
