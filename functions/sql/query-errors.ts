import { InputError } from '../messages/errors';
import { capitalise } from '../messages/phrases';

/** DuckDB rejected a statement because of the query or the data. The database can still be used. */
export class QueryError extends InputError {
  constructor(
    /** DuckDB's class of error, such as Binder or Conversion. */
    readonly kind: string,
    /** What is wrong, as a sentence. */
    readonly reason: string,
  ) {
    const [, fix = 'Correct the query.'] = FIXES.find(([symptom]) => symptom.test(reason)) ?? [];
    super(`${reason} ${fix}`);
  }

  /** Whether a string could not be converted or parsed, as happens when a query expects text and gets a number. */
  get isAboutText(): boolean {
    return /^Could not (convert|parse) string|^Invalid \w+ field format|^\w+ field value out of range/.test(
      this.reason,
    );
  }
}

/** Errors of the machine. A retry may help, and the run explains them by their text. */
const SYSTEM_ERRORS = ['IO', 'Out of Memory'];
const CRASHES = ['INTERNAL', 'FATAL'];

/** What follows these quotes Shoal's own SQL, lists DuckDB's internals, or suggests settings that are locked. */
const TRAILER = /\s*(\nLINE \d+:|Candidate functions:|Stack Trace:|This error signals|Use "SET |\n[^\n]*\n *\^).*/s;

const FIXES: readonly (readonly [symptom: RegExp, fix: string])[] = [
  [/^Could not parse string .* format specifier/s, 'Fix the format, or use try_strptime, which gives NULL instead.'],
  [/^Malformed JSON/, 'Leave such rows out with json_valid.'],
  [/^Overflow|out of range for the destination/, 'Cast to a wider type, such as HUGEINT or DOUBLE.'],
  [/^Could not (convert|cast)|^Invalid \w+ field format/, 'Leave such rows out, or use TRY_CAST, which gives NULL.'],
  [/^More than one row returned/, 'Aggregate the subquery, or give it LIMIT 1.'],
];

/**
 * Rewrites an error from DuckDB for the author of the query, who has never seen the statement `sql`, its column ids or
 * the temporary `folder`.
 */
export function translateError(error: Error, sql: string, folder: string): Error {
  const [, kind = '', text] = /^(?:Fail[\w ]+: )?(?:([\w ]+?) Error: )?(.*)$/s.exec(error.message) as string[];
  const withoutPaths = text.replaceAll(folder, '\0').replace(/["']?\0[\w/=.-]*["']?/g, 'a temporary file');
  if (SYSTEM_ERRORS.includes(kind)) return new Error(`${kind}: ${withoutPaths}`);
  const reason = withoutColumnIds(withoutPaths.replace(TRAILER, ''), sql)
    .replace(/\s*\n\s*/g, ' ')
    .replace(/[.!]?\s*$/, '.')
    .replace(/\?\.$/, '?');
  if (CRASHES.includes(kind))
    return new InputError(
      `The query meets a bug in DuckDB: ${reason} Write it another way, or export its tables again.`,
    );
  return new QueryError(kind, capitalise(reason));
}

/** The ids are taken from the statement, so that a value that looks like one is left alone. */
function withoutColumnIds(text: string, sql: string): string {
  const ids = new Set(sql.match(/(?<=")\w*#\d+(?=")/g));
  return text
    .replace(/ when casting from source column (\w*#\d+)/, ' in $1')
    .replace(/(\w*)#\d+/g, (id, name) => (ids.has(id) ? name : id));
}
