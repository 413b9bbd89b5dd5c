/**
 * Plain values are trees of objects, arrays, dates and scalars. They are read and written in V8's format
 * without V8, whose setup alone takes several times as long as all of a small object does here.
 */

/** From here on, V8 makes up for its setup. */
export const MOST_PLAIN_BYTES = 4096;
/** Thrown to leave a value to V8. */
export const NOT_PLAIN = Symbol("not plain");

// V8's tags.
export const PADDING = 0x00;
export const ONE_BYTE_STRING = 0x22;
export const END_ARRAY = 0x24;
export const NULL = 0x30;
export const ARRAY = 0x41;
export const DATE = 0x44;
export const FALSE = 0x46;
export const INT32 = 0x49;
export const DOUBLE = 0x4e;
export const TRUE = 0x54;
export const BIGINT = 0x5a;
export const UNDEFINED = 0x5f;
export const TWO_BYTE_STRING = 0x63;
export const OBJECT = 0x6f;
export const END_OBJECT = 0x7b;
