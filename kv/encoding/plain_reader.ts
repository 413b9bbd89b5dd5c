import { latin1 } from "./bytes.ts";
import * as plain from "./plain.ts";

const KNOWN_VERSIONS = [15, 16];
const HEADER_BYTES = 2;
const NAME_SLOTS = 1024;

const double = new DataView(new ArrayBuffer(8));
/** Recent property names. A fresh string would have to be interned each time that it is used as one. */
const names: string[] = new Array(NAME_SLOTS).fill("");

/** `undefined` if the value is not plain, which leaves it to V8. */
export function readPlain(bytes: Uint8Array, start: number): unknown {
  if (bytes.length > plain.MOST_PLAIN_BYTES || !KNOWN_VERSIONS.includes(bytes[start + 1])) {
    return undefined;
  }
  try {
    return new PlainReader(bytes, start + HEADER_BYTES).value();
  } catch (error) {
    if (error === plain.NOT_PLAIN) return undefined;
    throw error;
  }
}

class PlainReader {
  constructor(private readonly bytes: Uint8Array, private at: number) {}

  value(): unknown {
    switch (this.bytes[this.at++]) {
      case plain.ONE_BYTE_STRING:
        return this.oneByteString(this.varint());
      case plain.INT32: {
        const zigzag = this.varint();
        return zigzag >>> 1 ^ -(zigzag & 1);
      }
      case plain.DOUBLE:
        return this.double();
      case plain.OBJECT:
        return this.object();
      case plain.ARRAY:
        return this.array();
      case plain.TRUE:
        return true;
      case plain.FALSE:
        return false;
      case plain.NULL:
        return null;
      case plain.UNDEFINED:
        return undefined;
      case plain.DATE:
        return new Date(this.double());
      case plain.BIGINT:
        return this.bigint();
      case plain.TWO_BYTE_STRING:
        return this.twoByteString();
      case plain.PADDING:
        return this.value();
    }
    throw plain.NOT_PLAIN;
  }

  private object(): object {
    const object: Record<string, unknown> = {};
    while (this.bytes[this.at] !== plain.END_OBJECT) {
      const name = this.name();
      if (name === "__proto__") throw plain.NOT_PLAIN;
      object[name] = this.value();
    }
    this.at++;
    this.varint();
    return object;
  }

  private name(): string {
    const { bytes } = this;
    if (bytes[this.at] !== plain.ONE_BYTE_STRING) return this.value() as string;
    this.at++;
    const length = this.varint(), { at } = this;
    let hash = 0;
    for (let i = 0; i < length; i++) hash = hash * 31 + bytes[at + i] & NAME_SLOTS - 1;
    const known = names[hash];
    let same = 0;
    while (same < length && known.charCodeAt(same) === bytes[at + same]) same++;
    this.at += length;
    if (same === length && known.length === length) return known;
    return names[hash] = latin1(bytes, at, at + length);
  }

  private array(): unknown[] {
    const items: unknown[] = [];
    for (const length = this.varint(); items.length < length;) items.push(this.value());
    // Anything else is a named property.
    if (this.bytes[this.at++] !== plain.END_ARRAY) throw plain.NOT_PLAIN;
    this.varint();
    this.varint();
    return items;
  }

  private oneByteString(length: number): string {
    return latin1(this.bytes, this.at, this.at += length);
  }

  private twoByteString(): string {
    const { bytes } = this, codes: number[] = [];
    for (const end = this.varint() + this.at; this.at < end; this.at += 2) {
      codes.push(bytes[this.at] | bytes[this.at + 1] << 8);
    }
    return String.fromCharCode(...codes);
  }

  private bigint(): bigint {
    const lengthAndSign = this.varint();
    const digits = this.bytes.slice(this.at, this.at += lengthAndSign >>> 1).reverse();
    return BigInt(`0x0${digits.toHex()}`) * (lengthAndSign & 1 ? -1n : 1n);
  }

  private double(): number {
    for (let i = 0; i < 8; i++) double.setUint8(i, this.bytes[this.at++]);
    return double.getFloat64(0, true);
  }

  /** In 32 bits, which may come out negative. */
  private varint(): number {
    for (let value = 0, shift = 0;; shift += 7) {
      const byte = this.bytes[this.at++];
      value |= (byte & 0x7f) << shift;
      if (!(byte & 0x80)) return value;
    }
  }
}
