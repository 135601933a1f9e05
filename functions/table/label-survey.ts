import { type Operation, type Stages, type Stores, stage } from '../engine/stage';
import type { Piece } from '../formats/chunks';
import { readPiece } from '../formats/readers';
import type { Row } from '../formats/rows';
import { sampleRanges } from '../formats/sample-ranges';
import { InputError } from '../messages/errors';
import type { ReadingJob } from './job-settings';
import { examineLabels, type LabelQuestions, questionsFor, type SampledRow } from './label-findings';
import { assignRoles, type LabelledBody, type RoleAssignment } from './roles';
import { labelCellReader } from './row-labels';
import { type DetectionHints, type LabelFindings, type SurveyedSource, surveySources } from './sources';

const MAX_ROWS = 4000;
const MAX_TEXT_LENGTH = 1000;

export const sampleLabels: Operation<LabelQuestions & { probes: readonly Piece<LabelledBody>[] }, LabelFindings> = {
  name: 'sample-labels',
  kind: 'map',
  growth: 'tasks',
  isReusable: true,
  async run({ probes, ...questions }, stores) {
    const samples: SampledRow[][] = [];
    for (const probe of probes) samples.push(await readRows(stores, probe, Math.ceil(MAX_ROWS / probes.length)));
    return examineLabels(samples.flat(), questions);
  },
};

export interface LabelledSurvey<J> {
  readonly sources: readonly SurveyedSource[];
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
  /** The sources' roles, if they are known already. With many files they take long to assign. */
  readonly assignment?: RoleAssignment<J>;
}

/** Surveys a job's sources, and samples their rows if the profile of the label leaves open what kind of label it is. */
export function* surveyLabelledSources<J extends ReadingJob>(
  job: J,
  hints?: DetectionHints,
): Stages<LabelledSurvey<J>> {
  const survey = yield* surveySources(job, hints);
  let assignment: RoleAssignment<J>;
  try {
    assignment = assignRoles(job, survey.sources, true);
  } catch (error) {
    // The caller meets the same error when it assigns the roles.
    if (error instanceof InputError) return survey;
    throw error;
  }
  const labelFindings = yield* findLabelKind(assignment);
  if (labelFindings === undefined) return { ...survey, assignment };
  return { ...survey, sources: survey.sources.map((source) => ({ ...source, labelFindings })) };
}

function* findLabelKind({ job, sources, reference }: RoleAssignment<ReadingJob>): Stages<LabelFindings | undefined> {
  const training = sources.filter(({ isTest }) => !isTest);
  const questions = questionsFor(job, reference, training);
  if (questions === undefined) return undefined;
  const bodies = training
    .flatMap((source) => source.labelBodies ?? source.bodies)
    .filter(({ format }) => questions.spellings || (format !== 'documents' && format !== 'mbox'));
  if (bodies.length === 0) return undefined;
  return (yield* stage('sample-labels', sampleLabels, [
    { ...questions, probes: sampleRanges(bodies, (body) => body).ranges.flat() },
  ]))[0];
}

/** Keeps between `limit` and twice as many labelled rows, from all through the piece. */
async function readRows(stores: Stores, piece: Piece<LabelledBody>, limit: number): Promise<SampledRow[]> {
  const { roles, file } = piece.body;
  const readLabel = labelCellReader(roles);
  let kept: { row: SampledRow; key: number }[] = [];
  let share = 1;
  let seen = 0;
  const add = (row: Row): void => {
    // Multiples of the golden ratio are spread evenly, and fall in step with no cycle of labels.
    const key = (seen++ * 0.6180339887498949) % 1;
    const label = key < share ? readLabel(row) : undefined;
    if (!label) return;
    const text = roles.text.map((column) => row.text(column).slice(0, MAX_TEXT_LENGTH)).join(' ');
    kept.push({
      key,
      row: { label, file: file.name, text, cells: roles.cells.map((column) => row.text(column).trim()) },
    });
    if (kept.length <= 2 * limit) return;
    share /= 2;
    kept = kept.filter((item) => item.key < share);
  };
  await readPiece(stores, piece, { row: add, reject() {}, warn() {} });
  return kept.map(({ row }) => row);
}
