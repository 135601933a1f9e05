import { buffer } from 'node:stream/consumers';
import { InputError } from '../../messages/errors';
import { MAX_JSON_DEPTH, MB } from '../limits';
import { isSingleRecord, parseRecord } from '../lines/json-records';
import { UTF8 } from '../text/encoding';
import type { TextFileInfo } from '../text/examine-text';
import { keyedTableLines } from './keyed-tables';
import type { EntryStream, PackedSource } from './packed-source';

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const MAX_KEY_BYTES = 200;
const MAX_KEYED_TABLE_BYTES = 128 * MB;

/**
 * Converts JSON to JSON Lines as a stream, without holding it in memory. The records are the items of a top-level
 * array, the items of each array in a top-level object, or a sequence of concatenated objects.
 */
export async function* unpackJson(source: PackedSource, text: TextFileInfo, names: readonly string[]): EntryStream {
  const { name } = source.file;
  const splitter = new JsonSplitter(detectRecordDepth(text, names), name);
  if (splitter.recordDepth < 2) yield { entry: '' };
  for await (const slice of utf8Slices(source, text)) yield* splitter.split(slice);
  if (!splitter.isClosed) throw new Error('it ends inside its JSON');
  if (splitter.recordDepth < 2 || splitter.hasRecords || /"data"\s*:\s*\[\s*\]/.test(text.prefix)) return;
  const fitsMemory = source.file.size <= MAX_KEYED_TABLE_BYTES;
  const lines = fitsMemory && keyedTableLines((await buffer(utf8Slices(source, text))).toString(), names);
  if (!lines) {
    throw new InputError(
      `${name} is one JSON object${fitsMemory ? '' : ` of more than ${MAX_KEYED_TABLE_BYTES / MB} MB`} with no list of records directly in it. ` +
        'Write a list with an object for each row; in pandas, pass orient="records".',
    );
  }
  yield { entry: '' };
  for (const line of lines) yield Buffer.from(line);
}

/** How deeply the records are nested: 0 for concatenated objects, 1 in a top-level array, 2 in an object's arrays. */
function detectRecordDepth({ prefix, file }: TextFileInfo, names: readonly string[]): number {
  if (prefix.trimStart().startsWith('[')) return 1;
  const lines = Buffer.concat([
    ...new JsonSplitter(0, file.name).split(Buffer.from(prefix)),
  ] as Uint8Array[]).toString();
  const [first, second] = lines.split('\n');
  const onlyRecord = second === undefined ? undefined : parseRecord(first);
  return second?.trim() || (onlyRecord && isSingleRecord(onlyRecord, names)) ? 0 : 2;
}

async function* utf8Slices(source: PackedSource, { start, encoding }: TextFileInfo): AsyncGenerator<Uint8Array> {
  if (encoding.name === UTF8) return yield* source.slices(start);
  const decoder = (await import('iconv-lite')).default.getDecoder(encoding.name);
  for await (const slice of source.slices(start)) yield Buffer.from(decoder.write(slice));
  yield Buffer.from(decoder.end() ?? '');
}

/** A byte-level state machine that tracks only strings and nesting depth, and ends a line after each record. */
class JsonSplitter {
  hasRecords = false;
  private depth = 0;
  private topLevelObjects = 0;
  private isInString = false;
  private isEscaped = false;
  /** The current byte is among the records, and so is copied to the output. */
  private isCopying: boolean;
  /** The latest string in the outermost object, which is the key of the array that follows it. */
  private key: number[] = [];

  constructor(
    readonly recordDepth: number,
    private readonly name: string,
  ) {
    this.isCopying = recordDepth === 0;
  }

  get isClosed(): boolean {
    return this.depth === 0 && !this.isInString;
  }

  *split(bytes: Uint8Array): Generator<Uint8Array | { entry: string }> {
    const { recordDepth } = this;
    const out = new Uint8Array(2 * bytes.length);
    let from = 0;
    let filled = 0;
    for (const byte of bytes) {
      let outputByte = byte === LF || byte === CR ? SPACE : byte;
      if (this.isInString) {
        this.isInString = this.isEscaped || byte !== QUOTE;
        this.isEscaped = !this.isEscaped && byte === BACKSLASH;
        if (!this.isCopying && this.isInString && this.key.length < MAX_KEY_BYTES) this.key.push(byte);
      } else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) {
        if (++this.depth > MAX_JSON_DEPTH + recordDepth)
          throw this.inputError(`is nested more than ${MAX_JSON_DEPTH} deep. Flatten it.`);
        this.hasRecords ||= this.isCopying;
        if (this.depth === recordDepth && byte === OPEN_ARRAY) {
          this.isCopying = true;
          if (recordDepth === 1) continue;
          yield out.subarray(from, filled);
          from = filled;
          yield { entry: Buffer.from(this.key).toString() };
          continue;
        }
        if (this.depth === 1 && recordDepth === 1) throw this.trailingTextError();
        if (this.depth === 1 && recordDepth === 2 && this.topLevelObjects++ > 0)
          throw this.inputError(
            'has several long objects. If each is a row on a line of its own, name the file .jsonl.',
          );
      } else if ((byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) && this.depth > 0) {
        if (this.depth-- === recordDepth && this.isCopying) {
          out[filled++] = LF;
          this.isCopying = false;
        } else if (this.depth === 0 && recordDepth === 0) {
          out[filled++] = byte;
          outputByte = LF;
        }
      } else if (byte === COMMA && this.depth === recordDepth) {
        outputByte = recordDepth === 0 ? SPACE : LF;
      } else if (this.depth === 0 && byte > SPACE && recordDepth > 0) {
        throw this.trailingTextError();
      } else if (byte === QUOTE) {
        this.isInString = true;
        if (!this.isCopying) this.key = [];
      }
      if (this.isCopying) out[filled++] = outputByte;
    }
    yield out.slice(from, filled);
  }

  private trailingTextError(): InputError {
    return this.inputError('has text after the end of its JSON. Remove it, or look for a bracket too many.');
  }

  private inputError(problem: string): InputError {
    return new InputError(`${this.name} ${problem}`);
  }
}
