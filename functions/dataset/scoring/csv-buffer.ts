import { csvField, escapeFormulas } from '../../formats/csv-writer';
import { ensureCapacity } from '../../math/arrays';

/** A field with its trailing comma, encoded once to be written many times. */
export interface EncodedField {
  readonly bytes: Uint8Array;
  readonly isEscaped: boolean;
}

const ENCODER = new TextEncoder();
/** The most UTF-8 bytes that one UTF-16 code unit can need. */
const MAX_BYTES_PER_CODE_UNIT = 3;
const NEWLINE = 0x0a;
const COMMA = 0x2c;
const POINT = 0x2e;
const ZERO = 0x30;

/** CSV output as bytes. Every field is written with a comma after it, and `endLine` replaces the last. */
export class CsvBuffer {
  /** The fields that were given an apostrophe. */
  escaped = 0;
  private buffer: Uint8Array = new Uint8Array(2 ** 16);
  private length = 0;

  constructor(private readonly escapesFormulas: boolean) {}

  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  /** Formats a field that will be written once, and counts it if it is escaped. */
  format(text: string): string {
    const field = this.escapesFormulas ? escapeFormulas(text) : text;
    if (field.length > text.length) this.escaped++;
    return `${csvField(field)},`;
  }

  encode(text: string): EncodedField {
    const { escaped } = this;
    const field = { bytes: ENCODER.encode(this.format(text)), isEscaped: this.escaped > escaped };
    this.escaped = escaped;
    return field;
  }

  write({ bytes, isEscaped }: EncodedField): void {
    if (this.length + bytes.length > this.buffer.length)
      this.buffer = ensureCapacity(this.buffer, this.length + bytes.length);
    const { buffer, length } = this;
    for (let i = 0; i < bytes.length; i++) buffer[length + i] = bytes[i];
    this.length += bytes.length;
    if (isEscaped) this.escaped++;
  }

  /** Rounded to four decimal places, with no trailing zeros. */
  writeProbability(probability: number): void {
    if (Number.isNaN(probability)) {
      this.writeText('NaN,');
      return;
    }
    if (this.length + 7 > this.buffer.length) this.buffer = ensureCapacity(this.buffer, this.length + 7);
    const { buffer } = this;
    let rest = Math.round(10_000 * probability);
    let { length } = this;
    for (let unit = 10_000; unit === 10_000 || rest > 0; unit = (unit / 10) | 0) {
      if (unit === 1000) buffer[length++] = POINT;
      const digit = (rest / unit) | 0;
      buffer[length++] = ZERO + digit;
      rest -= digit * unit;
    }
    buffer[length] = COMMA;
    this.length = length + 1;
  }

  /** Writes fields that are already formatted. */
  writeText(fields: string): void {
    this.buffer = ensureCapacity(this.buffer, this.length + MAX_BYTES_PER_CODE_UNIT * fields.length);
    this.length += ENCODER.encodeInto(fields, this.buffer.subarray(this.length)).written;
  }

  endLine(): void {
    this.buffer[this.length - 1] = NEWLINE;
  }
}
