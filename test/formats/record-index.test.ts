import fc from 'fast-check';
import { RecordScanner } from '../../functions/formats/delimited/record-scanner';
import { Arena } from '../../functions/wasm/arena';

const arena = new Arena();

function scanAll(bytes, dialect, width, isIndexed) {
  const scanner = new RecordScanner(bytes, true, dialect, width);
  if (isIndexed) scanner.useIndex(arena);
  else arena.reset();
  const records = [];
  for (let position = 0; position < bytes.length; ) {
    position = scanner.scan(position);
    const { start, end, fieldCount, filledCount, lines, strayQuote } = scanner;
    const fields = Array.from({ length: Math.min(width, fieldCount) }, (_, field) => [
      scanner.text(field),
      scanner.isQuoted(field),
    ]);
    records.push(JSON.stringify([position, start, end, fieldCount, filledCount, lines, strayQuote, fields]));
  }
  return records;
}

const dialectOf = (quoting, newline) => ({ delimiter: ',', quoting, newline, multiline: true, isSheet: false });

test('an index changes nothing about how any bytes are scanned', () => {
  const text = fc.array(
    fc.constantFrom('a', 'é', ',', ',', '"', '"', '""', ' ', '\n', '\n', '\r', '\r\n', '"q",', 'x'.repeat(15)),
    { maxLength: 40, size: 'max' },
  );
  const dialect = fc.tuple(fc.constantFrom('double', 'none'), fc.constantFrom('\n', '\r'));
  const property = fc.property(text, dialect, fc.integer({ min: 1, max: 3 }), (pieces, settings, width) => {
    const bytes = Buffer.from(pieces.join(''));
    expect(scanAll(bytes, dialectOf(...settings), width, true)).toEqual(
      scanAll(bytes, dialectOf(...settings), width, false),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});

test('nor where records cross its blocks, or are longer than one', () => {
  const lines = Array.from({ length: 20_000 }, (_, row) =>
    row % 7001 === 0 ? `"${'z'.repeat(70_000)}",1` : `${row},"a""${'b'.repeat(row % 13)}"`,
  );
  const bytes = Buffer.from(lines.join('\r\n'));
  const dialect = dialectOf('double', '\n');
  expect(scanAll(bytes, dialect, 2, true)).toEqual(scanAll(bytes, dialect, 2, false));
});
