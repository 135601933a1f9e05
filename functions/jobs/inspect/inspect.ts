import { countClassSizes, tooManyClassesError } from '../../dataset/parse/class-sizes';
import { parseSources } from '../../dataset/parse/parse-sources';
import { probeInput } from '../../dataset/split/detection/plan-split';
import { NO_HOLD_OUT } from '../../dataset/split/test-size';
import type { Stages } from '../../engine/stage';
import { MAX_TABLES_SHOWN } from '../../formats/detected-table';
import { InputError } from '../../messages/errors';
import type { InspectOutcome } from '../../report/outcomes';
import { labelsThatLookMissing, missingLabelWarnings } from '../../table/missing-values';
import { reportRejectedRows } from '../../table/rejected-rows';
import { assignRoles, type RoleAssignment } from '../../table/roles';
import { surveySources } from '../../table/sources';
import type { InspectJob } from '../schema/job';

/** Reads the input as training would, and reports what it found. Errors that would stop training are warnings here. */
export function* inspect(job: InspectJob): Stages<InspectOutcome> {
  const { sources, notes, warnings } = yield* surveySources(job);
  const allTables = sources.flatMap(({ tables, labelTables }) => [...tables, ...labelTables]);
  const tables = allTables.slice(0, MAX_TABLES_SHOWN).map(({ name, detected, columns, firstRows }) => ({
    name,
    detected,
    columns: columns.map((column, index) => column.name ?? index + 1),
    firstRows,
  }));
  const outcome = { type: 'inspect', job, tables, tableCount: allTables.length, notes, warnings } as const;
  let assignment: RoleAssignment<InspectJob>;
  try {
    assignment = assignRoles(job, sources, true);
    const { labels } = yield* probeInput(assignment);
    if (labels) assignment = assignRoles(job, sources, true, labels);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { ...outcome, warnings: [...warnings, error.message] };
  }
  const { chunks: parsedChunks, warnings: parseWarnings } = yield* parseSources(assignment.sources, job, {
    cells: assignment.inputs.cells,
    multiLabel: assignment.inputs.multiLabel,
    isRegression: assignment.job.regression,
    sets: [],
    holdOut: NO_HOLD_OUT,
    keepsFingerprints: false,
  });
  const rowCounts = yield* reportRejectedRows(parsedChunks, 1);
  const { kept, hasTooManyClasses } = yield* countClassSizes(parsedChunks, 0);
  const classCountWarnings = hasTooManyClasses
    ? [
        tooManyClassesError(
          'The input',
          kept.map(([label]) => label),
        ).message,
      ]
    : [];
  return {
    ...outcome,
    job: assignment.job,
    rows: { read: rowCounts.read, accepted: rowCounts.read - rowCounts.rejected, rejected: rowCounts.rejected },
    rejectedByReason: rowCounts.byReason,
    labels: assignment.job.regression ? undefined : Object.fromEntries(kept),
    notes: [...notes, ...assignment.notes],
    warnings: [
      ...warnings,
      ...assignment.warnings,
      ...rowCounts.warnings,
      ...parseWarnings,
      ...classCountWarnings,
      ...missingLabelWarnings(labelsThatLookMissing(kept.map(([label]) => label))),
    ],
  };
}
