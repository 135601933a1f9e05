const MAX_FILES_LISTED = 3;

/** Whether `name` is `folder` itself or a path under it. */
export function isWithin(name: string, folder: string): boolean {
  return name.startsWith(folder) && /^[\\/]?$/.test(name.charAt(folder.length));
}

export function skippedFilesWarning(files: readonly { readonly name: string }[], description: string): string {
  const more = files.length > MAX_FILES_LISTED ? ` and ${files.length - MAX_FILES_LISTED} more` : '';
  return `Skipped ${description}: ${files
    .slice(0, MAX_FILES_LISTED)
    .map(({ name }) => name)
    .join(', ')}${more}.`;
}
