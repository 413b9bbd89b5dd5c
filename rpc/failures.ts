/** The store's errors as gRPC statuses, and back. */

import { AmethystError, type ErrorCode } from "../engine/errors.ts";
import { grpc } from "./grpc.ts";

/** Several error codes share a status, so the exact one travels in this trailer. */
const CODE_TRAILER = "amethyst-code";
/** Says which expectation failed. Its key could be too long for a header. */
const EXPECTATION_TRAILER = "amethyst-expectation";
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

/** A batch's `CONFLICT`, with the place of its key among the expectations. */
export class Conflict extends AmethystError {
  constructor(message: string, readonly expectation: number) {
    super("CONFLICT", message);
  }
}

/** That place, if the error came from a server that sends it. */
export function failedExpectation(error: unknown): number | undefined {
  const text = trailerOf(error, EXPECTATION_TRAILER);
  return text === undefined ? undefined : Number(text);
}

/** Whether a call failed in the server's store, and not on the way to it or back. */
export function isStoreFailure(error: unknown): boolean {
  return trailerOf(error, CODE_TRAILER) !== undefined;
}

/** From a node that has no quorum, or has not caught up. Another may do better. */
export function outOfService(message: string): Refusal {
  return new Refusal(grpc.status.UNAVAILABLE, "IO", message);
}

export function isOutOfService({ code, metadata }: grpc.StatusObject): boolean {
  return code === grpc.status.UNAVAILABLE && metadata.get(CODE_TRAILER)[0] === "IO";
}

/** The error may be anything, since it may be the reason of a caller's signal. */
function trailerOf(error: unknown, name: string): grpc.MetadataValue | undefined {
  const { metadata } = Object(error instanceof AmethystError && error.cause);
  return metadata instanceof grpc.Metadata ? metadata.get(name)[0] : undefined;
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
  if (error instanceof Conflict) metadata.set(EXPECTATION_TRAILER, String(error.expectation));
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
