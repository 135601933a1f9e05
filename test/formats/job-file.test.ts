import { parseJobFile } from '../../functions/jobs/schema/job-file';
import { caseFiles } from '../support/cases';

test.each([
  [caseFiles('reading/job-json-error')['job.json'], 'line 3: NaN is not valid JSON.'],
  ['{\n"models": ["nb",\n]}', 'line 2: a trailing comma'],
  ['{\r\n"input": "a",\r\n}', 'line 2: a trailing comma'],
  ['{\n// the data\n"input": "a"}', 'line 2: a comment'],
  ["{'input': 'a'}", 'line 1: a string in single quotes'],
  ['{\n"input": "a",\n"models": ["nb"\n', 'line 3: the JSON is cut off before its closing ]'],
  ['{\n"input": "a', 'line 2: a string that is not closed'],
  ['{"input": "C:\\data"}', 'line 1: \\d is not valid JSON'],
  ['{"input": "a"\n"seed": 1}', 'line 2: "seed" is not valid JSON here. Put a comma'],
  ['{input: "a"}', 'line 1: input is not valid JSON. Put the key in double quotes'],
  ['{"header": True}', 'line 1: True is not valid JSON. Write true'],
  ['{"a": [], "b": {}}\n}', 'line 2: } after the end'],
  ['', 'line 1: an empty text'],
])('a syntax error is named with its line: %#', (text, message) => {
  expect(() => parseJobFile(Buffer.from(text), 'job.json')).toThrow(`job.json, ${message}`);
});
