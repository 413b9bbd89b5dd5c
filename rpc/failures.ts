/** The store's errors as gRPC statuses, and back. */

import { AmethystError, type ErrorCode } from "../engine/errors.ts";
import { grpc } from "./grpc.ts";

/** Several error codes share a status, so the exact one travels in this trailer. */
const CODE_TRAILER = "amethyst-code";
/** Details travel in a header, and clients drop headers of more than a few KiB. */
const MAX_DETAILS_LENGTH = 600;

const STATUS_OF_CODE: Record<ErrorCode, grpc.status> = {
  INVALID_ARGUMENT: grpc.status.INVALID_ARGUMENT,
  LOCKED: grpc.status.FAILED_PRECONDITION,
  CORRUPTION: grpc.status.DATA_LOSS,
  UNSUPPORTED_FORMAT: grpc.status.FAILED_PRECONDITION,
  CONFLICT: grpc.status.ABORTED,
  READ_ONLY: grpc.status.FAILED_PRECONDITION,
  CLOSED: grpc.status.UNAVAILABLE,
  IO: grpc.status.INTERNAL,
};

/** A call that the server itself turns down, for a reason that has a status of its own. */
export class Refusal extends AmethystError {
  readonly status: grpc.status;

  constructor(status: grpc.status, code: ErrorCode, message: string) {
    super(code, message);
    this.status = status;
  }
}

/** A failure that the client finds for itself. */
export function localStatus(code: grpc.status, details: string): grpc.StatusObject {
  return { code, details, metadata: new grpc.Metadata() };
}

export function toStatus(error: unknown): grpc.StatusObject {
  const message = error instanceof Error ? error.message : String(error);
  const details = message.slice(0, MAX_DETAILS_LENGTH).toWellFormed();
  const metadata = new grpc.Metadata();
  if (!(error instanceof AmethystError)) return { code: grpc.status.INTERNAL, details, metadata };
  metadata.set(CODE_TRAILER, error.code);
  const code = error instanceof Refusal ? error.status : STATUS_OF_CODE[error.code];
  return { code, details, metadata };
}

/**
 * A failure that is not the store's own, such as a lost connection, becomes `IO`, and its message
 * ends with `consequence`.
 */
export function fromStatus(
  cause: grpc.StatusObject,
  address: string,
  consequence?: string,
): AmethystError {
  const code = String(cause.metadata.get(CODE_TRAILER)[0]);
  if (Object.hasOwn(STATUS_OF_CODE, code)) {
    return new AmethystError(code as ErrorCode, cause.details, { cause });
  }
  // grpc-js ends its connection errors with this, even when it has no note to add.
  const details = cause.details.replace(/\.? Resolution note: $/, "");
  const message = `Cannot call the server at ${address} (${grpc.status[cause.code]}): ${details}`;
  const ending = consequence ? `${message.endsWith(".") ? "" : "."} ${consequence}` : "";
  return new AmethystError("IO", message + ending, { cause });
}
