import './mock-aws';
import { hash, randomUUID } from 'node:crypto';
import { readJson } from '../../functions/engine/stores/store';
import * as environment from '../../functions/handlers/environment';
import { sendEvent } from '../../functions/handlers/event-bus';
import { Executions } from '../../functions/handlers/executions';
import { handler as trigger } from '../../functions/handlers/trigger';
import { ModelRegistry } from '../../functions/model-registry/model-registry';
import { runInCloud } from './cloud';
import { MemoryStore } from './memory-store';

/** The real handlers around a bucket in memory. Time passes, and executions run, only when a test says so. */
export class MemoryStack {
  now = Date.parse('2027-01-04T09:00:00Z');
  events = [];
  /** Every execution, of both state machines, by name. */
  executions = new Map();
  private objects = new MemoryStore({}, '');
  private times = new Map();
  private root = `s3://${randomUUID()}/`;
  bucket = this.store('');
  registry = new ModelRegistry(this.store('models/'), ({ runId }) => this.store(`runs/${runId}/`));

  constructor() {
    jest.spyOn(Date, 'now').mockImplementation(() => this.now);
    environment.openRun.mockImplementation((id) => this.open(id));
    environment.openRegistry.mockReturnValue(this.registry);
    sendEvent.mockImplementation(async (type, detail) => {
      this.events.push({ type, ...JSON.parse(JSON.stringify(detail)) });
      if (type === 'Run Ended' && detail.name) await this.deliver(detail);
    });
    Executions.mockImplementation(() => ({
      describe: async (name) => this.executions.get(name),
      start: async (name, input) =>
        this.executions.has(name) ||
        this.executions.set(name, { ...input, status: 'RUNNING', due: this.now + 1000 * input.seconds }),
    }));
  }

  store(prefix) {
    const { objects, root } = this;
    const full = (key) => (key.startsWith(root) ? key.slice(root.length) : prefix + key);
    const stat = async (key) => {
      const bytes = objects.objects.get(full(key));
      return bytes && { key, size: bytes.length, version: hash('md5', bytes), modifiedAt: this.times.get(full(key)) };
    };
    return {
      stat,
      address: (key) => root + full(key),
      read: (key, range) => objects.read(full(key), range),
      write: async (key, ...rest) => {
        await objects.write(full(key), ...rest);
        this.times.set(full(key), this.now);
      },
      delete: (keys) => objects.delete(keys.map(full)),
      list: (folder) => {
        const base = folder.replace(/(?<=[^/])$/, '/');
        const keys = [...objects.objects.keys()].filter((key) => key.startsWith(full(base)));
        return Promise.all(keys.map((key) => stat(base + key.slice(full(base).length))));
      },
    };
  }

  open(id) {
    const stores = { inputs: this.bucket, scratch: this.store(`scratch/${id}/`), results: this.store(`runs/${id}/`) };
    return { id, runner: 'stack', stores, registry: this.registry };
  }

  deliver(detail, time = this.now) {
    return trigger({ time: new Date(time).toISOString(), detail });
  }

  request(request) {
    return trigger(request);
  }

  async drop(key, content) {
    await this.bucket.write(key, [Buffer.from(content)]);
    return this.deliver({ object: { key } });
  }

  /** Lets time pass, and ends the timers that are due. */
  async wait(seconds) {
    this.now += 1000 * seconds;
    const due = [...this.executions.values()].filter(({ status, due }) => status === 'RUNNING' && due <= this.now);
    await Promise.all(due.map((execution) => this.deliver(Object.assign(execution, { status: 'SUCCEEDED' }))));
  }

  running() {
    return [...this.executions.values()].filter(({ runId, status }) => runId && status === 'RUNNING');
  }

  /** Takes the runs that have started to their ends, and gives their results. */
  async finish(invoke) {
    const results = [];
    for (const execution of this.running()) {
      const run = this.open(execution.runId);
      await runInCloud(run, invoke?.(run));
      execution.status = 'SUCCEEDED';
      results.push(await this.resultOf(run.id));
    }
    return results;
  }

  resultOf(runId) {
    return readJson(this.bucket, `runs/${runId}/result.json`);
  }

  /** Drops files under a name, and gives the result of the one run that follows. */
  async retrain(files, name = 'topics') {
    for (const [file, content] of Object.entries(files)) await this.drop(`datasets/${name}/${file}`, content);
    await this.wait(80);
    const results = await this.finish();
    expect(results).toHaveLength(1);
    await this.wait(80);
    expect(this.running()).toEqual([]);
    return results[0];
  }
}
