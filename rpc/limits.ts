import { MAX_BATCH_BYTES, MIB } from "../engine/limits.ts";

/** Most keys, operations and expectations in one request: each is an object once decoded. */
export const MAX_REQUEST_ITEMS = 1_000_000;
/** The largest batch, and room for the framing of each of its operations. */
export const MAX_MESSAGE_BYTES = MAX_BATCH_BYTES + 32 * MIB;
export const MAX_GET_MANY_BYTES = MAX_BATCH_BYTES;
export const MAX_STREAM_MESSAGE_BYTES = MIB;
/** Further calls on a connection queue in the client. */
export const MAX_CALLS_PER_CONNECTION = 1024;
