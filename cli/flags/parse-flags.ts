import { readFileSync } from 'node:fs';
import { Option } from 'commander';
import type { Job } from '../../functions/jobs/schema/job';
import { parseUserJson } from '../../functions/jobs/schema/json-syntax';
import { InputError } from '../../functions/messages/errors';
import { FLAG_GROUPS } from './flag-groups';

/** The flags that say where and how to run. Every other flag is a job field of the same name. */
export interface RunFlags {
  readonly out?: string;
  readonly overwrite?: boolean;
  readonly stack?: string;
  readonly registry?: string;
  readonly json?: boolean;
}

export type Flags = RunFlags & Readonly<Record<string, unknown>>;

/** The job fields that a command's name and arguments give. */
export type JobArguments = Pick<Job, 'type'> & Readonly<Record<string, unknown>>;

const NUMERIC_FIELDS = Object.values(FLAG_GROUPS)
  .flatMap(Object.keys)
  .flatMap((flag) => (/<(n|rows|share|dollars|probability)>/.test(flag) ? new Option(flag).attributeName() : []));
/** These can be given as they would be in a job file. */
const JSON_FIELDS = ['models', 'features', 'columns', 'ignore', 'classWeight', 'labelMap'];

/** The job fields that the flags set. A value that is wrong is passed on as it is, for the schema to explain. */
export function jobFields({ out, overwrite, stack, registry, json, ...flags }: Flags): Record<string, unknown> {
  return Object.fromEntries(Object.entries(flags).map(([field, value]) => [field, parseFlagValue(field, value)]));
}

export function parseFlagValue(field: string, value: unknown): unknown {
  // One --label is a column, and several are a list of them.
  if (field === 'label' && Array.isArray(value) && value.length === 1) return value[0];
  if (typeof value !== 'string') return value;
  if (NUMERIC_FIELDS.includes(field)) return value.trim() === '' || Number.isNaN(Number(value)) ? value : Number(value);
  if (JSON_FIELDS.includes(field) && /^\s*[[{]/.test(value)) return parseFlagJson(field, value);
  if (field === 'prices')
    return parseUserJson(readPrices(value), ({ position, problem }) => `${value}, ${position}: ${problem}`);
  if (field === 'k') return /^\d+$/.test(value) ? Number(value) : value;
  if (['models', 'columns', 'ignore'].includes(field)) return value.split(',').map((name) => name.trim());
  if (field === 'labelMap') return parseLabelMap(value);
  return value;
}

/** `0=negative,4=positive,2=`: a label with nothing after it is dropped. */
function parseLabelMap(value: string): unknown {
  const pairs = value.split(',').map((pair) => /^(.+)=(.*)$/.exec(pair));
  return pairs.includes(null) ? value : Object.fromEntries(pairs.map((pair) => [pair?.[1], pair?.[2].trim() || null]));
}

function parseFlagJson(field: string, value: string): unknown {
  // A shell removes double quotes that are not themselves quoted.
  const hint = value.includes('"') ? '' : ' Put the whole value in single quotes.';
  return parseUserJson(value, ({ problem }) => `The command line: in "${field}", ${problem}${hint}`);
}

function readPrices(file: string): string {
  try {
    return new TextDecoder().decode(readFileSync(file));
  } catch (error) {
    throw new InputError(`${file} cannot be read: ${(error as Error).message}. Give --prices a JSON price table.`);
  }
}
