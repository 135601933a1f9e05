import { parseJobFile } from '../../functions/jobs/schema/job-file';
import { caseFiles } from '../support/cases';

test.each([
  [caseFiles('reading/job-json-error')['job.json'], 'line 3, column 11: NaN is not valid JSON.'],
  ['{\n"models": ["nb",\n]}', 'line 3, column 1: a value is missing. Add one, or remove a trailing comma.'],
  ['{\r\n"input": "a",\r\n}', 'line 3, column 1: a key is missing. Add one in double quotes, or remove a trailing'],
  ['{\n// the data\n"input": "a"}', 'line 2, column 1: a comment'],
  ["{'input': 'a'}", "line 1, column 2: 'input' is not valid JSON. Put keys and text in straight double quotes"],
  ['{\n"input": "a",\n"models": ["nb"', 'line 3, column 16: the JSON is cut off before its closing ]'],
  ['{\n"input": "a', 'line 2, column 10: a string is not closed'],
  ['{"input": "C:\\data"}', 'line 1, column 11: a backslash'],
  ['{"input": "a"\n"seed": 1}', 'line 2, column 1: a comma is missing'],
  ['{input: "a"}', 'line 1, column 2: input is not valid JSON. Put keys and text in straight double quotes'],
  ['{"header": True}', 'line 1, column 12: True is not valid JSON.'],
  ['{"seed":\u00a01}', 'line 1, column 9: <U+00A0>1 is not valid JSON.'],
  ['{"a": [], "b": {}}\n}', 'line 2, column 1: there is more after the end'],
  ['['.repeat(100_000), 'line 1: the JSON is nested too deeply'],
  ['', 'line 1, column 1: a value is missing'],
])('a syntax error is named with its line and column: %#', (text, message) => {
  expect(() => parseJobFile(Buffer.from(text), 'job.json')).toThrow(`job.json, ${message}`);
});
