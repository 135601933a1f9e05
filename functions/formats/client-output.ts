/** What SQL clients print around the rows of a result. */

const FOOTERS = [
  // psql and sqlcmd
  /\(\d[\d,]* (rows?|row\(s\))( affected)?\)/,
  // SQL*Plus and Db2
  /(\d+|no) (rows?|record\(s\)) selected\.?( \([\d.]+ seconds\))?/,
  /SQL> .*/,
  // mysql
  /\d+ rows? in set(, \d+ warnings?)?( \([\d.,a-z ]+\))?/,
  // Spark's show()
  /only showing top \d+ rows?/,
  // The end of a Markdown code block that the result was pasted into
  /```/,
  // The timings of SQL Server Management Studio, psql and SQL*Plus
  /Completion time: \d{4}-[\d:.T+-]+|Time: [\d.]+ ms( \([\d:.]+\))?|Elapsed: [\d:.]+/,
];
const FOOTER = new RegExp(`^\\s*(${FOOTERS.map(({ source }) => source).join('|')})\\s*$`);

/** Whether the line is a count of rows, a timing or the like. */
export function isFooter(line: string): boolean {
  return FOOTER.test(line);
}
