import { isDate, isProxy } from "node:util/types";
import { copyOf } from "./bytes.ts";
import * as plain from "./plain.ts";

const HEADER = [0xff, 15];
/** Each is compared with all before it. */
const MOST_OBJECTS = 256;

const double = new DataView(new ArrayBuffer(8));
/** A value that is written by another's getter finds none, and allocates. */
let spare: Uint8Array | undefined;

/** Leaves `room` bytes before the value. `undefined` if that is not plain, which leaves it to V8. */
export function writePlain(value: unknown, room: number): Uint8Array<ArrayBuffer> | undefined {
  const bytes = spare ?? new Uint8Array(plain.MOST_PLAIN_BYTES);
  spare = undefined;
  try {
    const writer = new PlainWriter(bytes, room);
    writer.value(value);
    return writer.at <= bytes.length ? copyOf(bytes, writer.at) : undefined;
  } catch (error) {
    if (error === plain.NOT_PLAIN) return undefined;
    throw error;
  } finally {
    spare = bytes;
  }
}

/** Writes past the end of its bytes are dropped. */
class PlainWriter {
  private readonly objects: object[] = [];

  constructor(private readonly bytes: Uint8Array, public at: number) {
    for (const byte of HEADER) this.byte(byte);
  }

  value(value: unknown): void {
    if (this.at > this.bytes.length) throw plain.NOT_PLAIN;
    switch (typeof value) {
      case "string":
        return this.string(value);
      case "number":
        if (!Object.is(value, value | 0)) return this.double(plain.DOUBLE, value);
        this.byte(plain.INT32);
        return this.varint(value << 1 ^ value >> 31);
      case "boolean":
        return this.byte(value ? plain.TRUE : plain.FALSE);
      case "undefined":
        return this.byte(plain.UNDEFINED);
      case "object":
        return value === null ? this.byte(plain.NULL) : this.anyObject(value);
    }
    throw plain.NOT_PLAIN;
  }

  private anyObject(value: object): void {
    if (this.objects.includes(value) || this.objects.push(value) > MOST_OBJECTS || isProxy(value)) {
      throw plain.NOT_PLAIN;
    }
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Object.prototype) return this.object(value as Record<string, unknown>);
    if (prototype === Array.prototype && Array.isArray(value)) return this.array(value);
    if (prototype === Date.prototype && isDate(value)) {
      return this.double(plain.DATE, value.getTime());
    }
    throw plain.NOT_PLAIN;
  }

  private object(object: Record<string, unknown>): void {
    const names = Object.keys(object);
    this.byte(plain.OBJECT);
    for (const name of names) {
      this.string(name);
      this.value(object[name]);
    }
    this.byte(plain.END_OBJECT);
    this.varint(names.length);
  }

  private array(items: unknown[]): void {
    const { length } = items;
    if (length > this.bytes.length || Object.keys(items).length !== length) throw plain.NOT_PLAIN;
    this.byte(plain.ARRAY);
    this.varint(length);
    for (let index = 0; index < length; index++) {
      if (!(index in items)) throw plain.NOT_PLAIN;
      this.value(items[index]);
    }
    this.byte(plain.END_ARRAY);
    this.varint(0);
    this.varint(length);
  }

  private string(text: string): void {
    const { at: start, bytes } = this, { length } = text;
    if (start + length > bytes.length) throw plain.NOT_PLAIN;
    this.byte(plain.ONE_BYTE_STRING);
    this.varint(length);
    let allBits = 0;
    for (let i = 0; i < length; i++) allBits |= bytes[this.at++] = text.charCodeAt(i);
    if (allBits <= 0xff) return;
    this.at = start;
    this.byte(plain.TWO_BYTE_STRING);
    this.varint(2 * length);
    for (let i = 0; i < length; i++) {
      this.byte(text.charCodeAt(i));
      this.byte(text.charCodeAt(i) >> 8);
    }
  }

  private double(tag: number, value: number): void {
    this.byte(tag);
    double.setFloat64(0, value, true);
    for (let i = 0; i < 8; i++) this.byte(double.getUint8(i));
  }

  private varint(value: number): void {
    for (; value >>> 7 !== 0; value >>>= 7) this.byte(value | 0x80);
    this.byte(value);
  }

  private byte(value: number): void {
    this.bytes[this.at++] = value;
  }
}
