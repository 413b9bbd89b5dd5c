export const KIB = 1024;
export const MIB = 1024 * KIB;

export const MAX_KEY_BYTES = 64 * KIB;
export const MAX_VALUE_BYTES = 64 * MIB;
export const MAX_BATCH_BYTES = 256 * MIB;
/** Keeps a batch of empty keys, which weighs nothing against the limit above, bounded too. */
export const MAX_BATCH_OPERATIONS = 16 * 1024 * 1024;
/** Expiry times are stored in six bytes, which last until the year 10889. */
export const MAX_EXPIRY_MS = 2 ** 48 - 1;
