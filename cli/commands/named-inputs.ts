import type { Job } from '../../functions/jobs/schema/job';
import { InputError } from '../../functions/messages/errors';
import type { Flags } from '../flags/parse-flags';
import { jobCommand } from './run-job';

type Source = { path: string[]; columns?: string[]; types?: Record<string, string> };
type Sources = Map<string, Source>;
type TableFlags = Flags & Partial<Record<'table' | 'side' | 'columns' | 'type', readonly string[]>>;

/** Runs a command whose inputs are named tables. Inputs without a name form the table `input`. */
export function tableCommand(
  commandFields: object,
  { table, side, columns = [], type: types = [], ...flags }: TableFlags,
): Promise<void> {
  const { input = [], ...fields } = commandFields as Pick<Job, 'type'> & { input?: string[] };
  const tables = parseSources([...input.map((path) => `input=${path}`), ...(table ?? [])], '--table');
  const sideTables = parseSources(side ?? [], '--side');
  const findSource = (name: string | undefined, flag: string): Source => {
    const source =
      name === undefined ? tables.size === 1 && [...tables.values()][0] : (tables.get(name) ?? sideTables.get(name));
    if (source) return source;
    throw new InputError(
      `${flag} must start with the name of a table: ${[...tables.keys(), ...sideTables.keys()].join(' or ')}.`,
    );
  };
  for (const setting of columns) {
    const [, name, list] = /^(?:([^=,]+)=)?(.*)$/s.exec(setting) as RegExpExecArray;
    findSource(name, '--columns').columns = list.split(',').map((column) => column.trim());
  }
  for (const setting of types) {
    const [, name, column, type] = /^(?:([^.=]+)\.)?(.+)=(.+)$/s.exec(setting) ?? [];
    if (type === undefined)
      throw new InputError(`--type takes a column and its type, such as trips.fare=DOUBLE; not "${setting}".`);
    const source = findSource(name, '--type');
    source.types = { ...source.types, [column]: type };
  }
  return jobCommand(
    { ...fields, tables: Object.fromEntries(tables), ...(side && { side: Object.fromEntries(sideTables) }) },
    flags,
  );
}

function parseSources(settings: readonly string[], flag: string): Sources {
  const sources: Sources = new Map();
  for (const setting of settings) {
    const [, name, path] = /^([^=\\/]+)=(.+)$/s.exec(setting) ?? [];
    if (path === undefined)
      throw new InputError(`${flag} takes a name and an input, such as trips=trips.csv; not "${setting}".`);
    sources.set(name, { path: [...(sources.get(name)?.path ?? []), path] });
  }
  return sources;
}
