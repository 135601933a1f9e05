/** What Spark skips: a path part that begins with `_` or `.`, unless it is a `name=value` folder, and a partial copy. */
const HIDDEN_PATH = /[\\/][_.](?![^\\/]*=[^\\/]*[\\/])|\._COPYING_$/;

/** What operating systems, Office, Hadoop and Shoal itself leave next to data, under names that are not hidden. */
const LITTER_PATH = /[\\/](~\$|shoal-runs[\\/]|Thumbs\.db$|desktop\.ini$)|_\$folder\$$/;

/** The hidden files that are known to hold no rows: tools' folders, writers' logs and markers, and most dot files. */
const BOOKKEEPING_PATH = new RegExp(
  [
    /\/\.(git|svn|hg|dvc|idea|vscode|venv|cache|ipynb_checkpoints|Trash[^/]*|draft-[^/]*)\//,
    /\/(__MACOSX|__pycache__|_delta_log|_change_data|_spark_metadata|_symlink_format_manifest|_checkpoints?|_logs)\//,
    /\/(_SUCCESS|_(common_)?metadata|_(started|committed)(_\w+)?|_job\.json|\._[^/]*)$/,
    /\/\.[^/]*(?<!\.(csv|tsv|jsonl|parquet|xlsx|txt|gz|zst|zip))$/,
  ]
    .map(({ source }) => source)
    .join('|'),
);

/** Whether a file is left out of the input `folder` for its name alone. */
export function isIgnoredPath(name: string, folder: string): boolean {
  const path = name.slice(folder.length);
  return HIDDEN_PATH.test(path) || LITTER_PATH.test(path);
}

/** Whether leaving out an ignored file may leave out rows. */
export function mayHoldData({ name, size }: { readonly name: string; readonly size: number }, folder: string): boolean {
  const path = name.slice(folder.length).replaceAll('\\', '/');
  return size > 0 && !LITTER_PATH.test(path) && !BOOKKEEPING_PATH.test(path);
}
