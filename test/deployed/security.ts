import { CreateBucketCommand } from '@aws-sdk/client-s3';
import { findDeployment } from '../../client/runners/stack/deployment';
import { createS3Client } from '../../functions/engine/stores/s3-client';
import { S3Store } from '../../functions/engine/stores/s3-store';
import { corpus, csv } from '../support/corpus';
import { testWithGateway } from './deployment';

/** These tests come last in the suite, so that they see every call that it made. */
export function securityTests(stack) {
  test('a job reads no other bucket, and writes only in its run', async () => {
    await createS3Client().send(new CreateBucketCommand({ Bucket: 'another' }));
    await new S3Store(createS3Client(), 'another').write('a.csv', [Buffer.from(csv(corpus(50)))]);
    const { error } = await stack.drop('jobs/outside.json', '{ "input": "s3://another/a.csv" }');
    expect(error.message).toMatch(/is not in the stack's bucket.*"inputBuckets"/);
    const named = await stack.drop(
      'jobs/climbing.json',
      '{ "input": "a.csv", "models": [{ "model": "nb", "name": "../a" }] }',
    );
    expect(named.error.message).toContain('"models[0].name" must be');
    expect(await stack.trigger({ runId: '../train/a', job: { input: 'a.csv' } })).toEqual({
      refusal: expect.any(String),
    });
  });

  testWithGateway("every call that a function made is one that its role's policy allows", async () => {
    await stack.put('all.csv', csv([...corpus(60), ['law', '']]));
    await stack.put('ragged.csv', `${csv(corpus(60))}law,too,many\n`);
    const lenient = { maxMalformedShare: 0.1 };
    const jobs = {
      exportedwhole: { input: 'all.csv', exportFeatures: true, models: ['tree'] },
      exportedwaves: { input: 'all.csv', exportFeatures: true, models: ['tree'], fanOut: 'always' },
      raggedquery: { type: 'sql', query: 'FROM a', tables: { a: 'ragged.csv' }, ...lenient },
      raggedwords: { type: 'mapreduce', module: 'word-count', input: 'ragged.csv', ...lenient },
    };
    for (const [name, job] of Object.entries(jobs))
      expect(await stack.drop(`jobs/${name}.json`, JSON.stringify(job))).toMatchObject({ rows: { rejected: 1 } });
    const { stateMachine } = await findDeployment('Shoal');
    const text = (part) => {
      if (typeof part === 'string') return part;
      if (part['Fn::Join']) return part['Fn::Join'][1].map(text).join('');
      if (part['Fn::Sub'])
        return part['Fn::Sub'].replace(/\$\{AWS::AccountId}-\$\{AWS::Region}/, '000000000000-us-east-1');
      if (part.Ref === 'AWS::Partition') return 'aws';
      if (part['Fn::Select']) return stateMachine.split(':')[6];
      if (part.Ref === 'AWS::Region') return 'us-east-1';
      if (part.Ref === 'AWS::AccountId') return '000000000000';
      const id = part.Ref ?? part['Fn::GetAtt'][0];
      if (id.includes('RetrainTimer')) return stateMachine.replace(/[^:]*$/, '*RetrainTimer*');
      return id.includes('Bucket') ? `arn:aws:s3:::${stack.bucketName}` : id.includes('Workflow') ? stateMachine : id;
    };
    const functions = await stack.resources('AWS::Lambda::Function');
    const policies = await stack.resources('AWS::IAM::Policy');
    const isAllowed = ({ caller, action, resource }) => {
      const [role] = functions.find(({ Description }) => Description === `Shoal ${caller}`).Role['Fn::GetAtt'];
      const patternOf = (part) =>
        new RegExp(
          `^${text(part)
            .replace(/[^\w*]/g, '\\$&')
            .replaceAll('*', '.*')}$`,
          's',
        );
      return policies
        .filter(({ Roles }) => Roles.some(({ Ref }) => Ref === role))
        .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
        .some(
          ({ Action, Resource }) =>
            [Action].flat().includes(action) && [Resource].flat().some((part) => patternOf(part).test(resource)),
        );
    };
    const { calls } = stack.gateway;
    expect(new Set(calls.map(({ caller }) => caller)).size).toBe(functions.length);
    expect(calls.filter((call) => !isAllowed(call))).toEqual([]);
    expect(calls.map(({ action }) => action)).toContain('s3:DeleteObject');
    const forbiddenCalls = [
      ['train', 's3:GetObject', 'train/a.csv'],
      ['report', 's3:GetObject', 'runs/a/models/nb.shoal'],
      ['endpoint', 's3:GetObject', 'train/a.csv'],
      ['endpoint', 's3:GetObject', 'runs/a/rejected/part-000000.csv'],
      ['endpoint', 's3:PutObject', 'scratch/a'],
      ['map', 's3:PutObject', 'train/a.csv'],
      ['sql', 's3:PutObject', 'runs/a/result.json'],
      ['reduce', 's3:DeleteObject', 'scratch/a'],
      ['report', 's3:DeleteObject', 'runs/a/result.json'],
      ['report', 's3:DeleteObject', 'train/a.csv'],
      ['map', 's3:PutObject', 'models/a/versions/000001.json'],
      ['endpoint', 's3:GetObject', 'datasets/a/a.csv'],
    ].map(([caller, action, key]) => ({ caller, action, resource: `arn:aws:s3:::${stack.bucketName}/${key}` }));
    expect(forbiddenCalls.filter(isAllowed)).toEqual([]);
  });
}
