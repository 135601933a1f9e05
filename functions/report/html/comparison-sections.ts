import type { LabelMetrics } from '../../models/metrics/evaluator';
import { changeRows, describeDisagreements, scoreRows } from '../comparison-text';
import type { ComparedModel, CompareOutcome } from '../outcomes';
import { collapsible, headedTable, section, table } from './components';
import { type Content, html } from './html';
import { probabilitySections } from './probability-sections';
import { MAX_EXPANDED_CLASSES } from './score-sections';

export function comparisonSections(outcome: CompareOutcome): Content {
  const { models, examples } = outcome;
  const changes = changeRows(outcome);
  const classCount = changes.length - 1;
  const exampleRows = examples.map(({ text, actual, a, b }) => [html`<bdi>${text}</bdi>`, actual, a, b]);
  return [
    section(
      'Scores',
      models.map(({ name, path }) => html`${name} is ${path}<br>`),
      headedTable(scoreRows(outcome)),
    ),
    classCount > 0 && [
      section(
        'The change for each class',
        'Those that change most come first.',
        collapsible(`All ${classCount} classes`, classCount <= MAX_EXPANDED_CLASSES, headedTable(changes)),
      ),
      probabilitySections(models as readonly (ComparedModel & LabelMetrics)[], outcome.positive),
    ],
    section(
      'Disagreements',
      describeDisagreements(outcome),
      examples.length > 0 && table(['Row', 'Label', 'A', 'B'], exampleRows, 4),
    ),
  ];
}
