import { countOccurrences } from '../../math/grouping';
import type { InputFile } from '../input-files';
import { commonDepth, foldersOf } from '../path-columns';
import { skippedFilesWarning } from '../prefix/paths';

/** Among files with the same stem, the one whose extension comes first here is the document. */
const PREFERRED_EXTENSIONS = ['', '.txt', '.eml', '.mbox', '.html', '.htm', '.md'];

/**
 * Drops files that are not documents: a minority that lie above the class folders, and sidecar files such as a
 * document's annotations or index.
 */
export function withoutStrays(allFiles: readonly InputFile[]): { files: readonly InputFile[]; warnings: string[] } {
  const folderOf = ({ name }: InputFile): string => foldersOf(name).join('/');
  const ancestorFolders = new Set<string>();
  for (const folder of new Set(allFiles.map(folderOf))) {
    for (let end = folder.lastIndexOf('/'); end >= 0; end = end > 0 ? folder.lastIndexOf('/', end - 1) : -1)
      ancestorFolders.add(folder.slice(0, end));
  }
  const inAncestors = allFiles.filter((file) => ancestorFolders.has(folderOf(file)));
  const inLeaves = allFiles.filter((file) => !ancestorFolders.has(folderOf(file)));
  // A class folder may have subfolders. It is then beside other class folders, or has most of its files directly in it.
  const rootDepth = commonDepth(allFiles);
  const leafKinds = new Set(inLeaves.map(kindOf));
  const directCounts = countOccurrences(inAncestors.map(folderOf));
  const nestedCounts = countOccurrences(inLeaves.map(({ name }) => foldersOf(name).slice(0, -1).join('/')));
  const isInClassFolder = (file: InputFile): boolean =>
    foldersOf(file.name).length > rootDepth &&
    (leafKinds.has(kindOf(file)) ||
      (directCounts.get(folderOf(file)) ?? 0) > (nestedCounts.get(folderOf(file)) ?? Infinity));
  const filesInAncestors = inAncestors.filter((file) => !isInClassFolder(file));
  const unlabelled = filesInAncestors.length < allFiles.length / 2 ? filesInAncestors : [];

  const names = new Set(allFiles.map(({ name }) => name));
  const sidecars = allFiles.filter(({ name }) => {
    const extension = extensionOf(name);
    const rank = PREFERRED_EXTENSIONS.indexOf(extension.toLowerCase());
    const stem = name.slice(0, name.length - extension.length);
    return PREFERRED_EXTENSIONS.slice(0, rank < 0 ? undefined : rank).some((preferred) => names.has(stem + preferred));
  });
  const strays = new Set([...unlabelled, ...sidecars]);
  const warnings = [
    ...(unlabelled.length > 0 ? [skippedFilesWarning(unlabelled, 'files that are in no class folder')] : []),
    ...(sidecars.length > 0 ? [skippedFilesWarning(sidecars, 'sidecar files with the same name as a document')] : []),
  ];
  return { files: allFiles.filter((file) => !strays.has(file)), warnings };
}

function extensionOf(name: string): string {
  return /\.[a-z]{2,5}$/i.exec(name)?.[0] ?? '';
}

/** Equal for files that have the same extension and are in sibling folders. */
function kindOf({ name }: InputFile): string {
  return [...foldersOf(name).slice(0, -1), extensionOf(name)].join('/');
}
