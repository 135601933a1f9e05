import { InputError } from '../../functions/messages/errors';
import { type Flags, type JobArguments, jobFields } from './parse-flags';

type Source = { path: string[]; columns?: string[]; types?: Record<string, string> };
type Sources = Map<string, Source>;
type TableFlags = Flags & Partial<Record<'table' | 'side' | 'columns' | 'type', readonly string[]>>;

/** The job fields of a command whose inputs are named tables. Inputs without a name form the table `input`. */
export function tableJobFields(
  commandFields: JobArguments,
  { table, side, columns = [], type: types = [], ...flags }: TableFlags,
): object {
  const { input = [], ...fields } = commandFields as { input?: string[] };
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
  const sides = side && { side: Object.fromEntries(sideTables) };
  return { ...fields, tables: Object.fromEntries(tables), ...sides, ...jobFields(flags) };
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
