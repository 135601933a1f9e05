import type { RowSink, RowWarning } from '../rows';

/** For each warning about a row's bytes, what shows that the label is among them. */
const SIGNS: Partial<Record<RowWarning, RegExp>> = { brokenBytes: /\ufffd/, mixedEncodings: /\P{ASCII}/u };

/**
 * Wraps a sink to reject the rows whose label is not in the file's encoding, as it would be a class of its own. A label
 * past the file's `width` comes from its path or from a join.
 */
export function withDecodableLabels(sink: RowSink, label: number | undefined, width: number): RowSink {
  if (label === undefined || label >= width) return sink;
  let sign: RegExp | undefined;
  return {
    row(row, position, offset) {
      const isUndecodable = sign?.test(row.text(label));
      sign = undefined;
      if (isUndecodable) sink.reject('undecodable label', position, row.raw());
      else sink.row(row, position, offset);
    },
    blank: sink.blank?.bind(sink),
    inBulk: sink.inBulk?.bind(sink),
    reject(reason, position, raw) {
      sign = undefined;
      sink.reject(reason, position, raw);
    },
    warn(warning, position) {
      sign = SIGNS[warning] ?? sign;
      sink.warn(warning, position);
    },
  };
}
