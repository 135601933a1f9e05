import { formatPercent } from '../../messages/number-format';
import type { Curves } from '../../models/metrics/curves';
import type { ProbabilityMetrics } from '../../models/metrics/probability';
import { lineChart } from './chart';
import { bar, section, table } from './components';
import { type Content, html } from './html';

type NamedMetrics = Partial<ProbabilityMetrics> & { readonly name: string };

const MAX_MODELS_DRAWN = 6;

/** The curves of the first few models, and the first one's precision by confidence. */
export function probabilitySections(models: readonly NamedMetrics[], positive?: string): Content {
  const drawn = models.filter(({ curves }) => curves).slice(0, MAX_MODELS_DRAWN);
  const chart = (curve: keyof Curves, title: string, xLabel: string): Content =>
    lineChart({
      title,
      xLabel,
      series: drawn.map(({ name, curves }) => ({ name, points: curves?.[curve] ?? [] })),
      formatX: formatShare,
      formatY: formatShare,
      unitSquare: { hasDiagonal: curve !== 'precisionRecall', hasMarkers: curve === 'calibration' },
    });
  const [{ name, byConfidence }] = models;
  const subject = positive === undefined ? 'Every class against the rest, pooled' : `For the class "${positive}"`;
  return [
    drawn.length > 0 &&
      section(
        'ROC, precision-recall and calibration curves',
        `${subject}. A well calibrated model follows the diagonal of the last chart, whose points stand for equal numbers of predictions.`,
        html`<div class="charts">${[
          chart('roc', 'ROC: true positive rate', 'false positive rate'),
          chart('precisionRecall', 'Precision against recall', 'recall'),
          chart('calibration', 'Calibration: share that are positive', 'predicted probability'),
        ]}</div>`,
      ),
    byConfidence &&
      section(
        'Precision and coverage by confidence',
        `Take the answers of ${name} from some confidence on, and send the other rows to a person. Coverage is the share of rows that it then answers, and precision the share of those that it gets right.`,
        table(
          ['Confidence', 'Coverage', 'Precision'],
          byConfidence.map(({ confidence, coverage, precision }) => [
            confidence === 0 ? 'any' : `${formatShare(confidence)} or more`,
            bar(coverage, formatPercent(coverage)),
            bar(precision, formatPercent(precision), 1),
          ]),
        ),
      ),
  ];
}

function formatShare(share: number): string {
  return `${Math.round(100 * share)}%`;
}
