import { once } from 'node:events';
import { createServer, request } from 'node:http';

/**
 * A proxy between the functions and the emulator, with a port for each function. It records their calls, and can inject
 * faults.
 */
export class Gateway {
  calls = [];
  private servers = [];
  /** Returns an HTTP status to respond with, `truncate` to cut the body short, or undefined. It may be asynchronous. */
  private fault = (_) => undefined;

  constructor(private target) {}

  async open(caller) {
    const server = createServer((incoming, outgoing) => this.forward(caller, incoming, outgoing));
    // A request that is sent just as an idle connection is closed would be counted by its function, and not here.
    server.keepAliveTimeout = 0;
    this.servers.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${server.address().port}`;
  }

  async withFaults(fault, work) {
    this.fault = fault;
    try {
      return await work();
    } finally {
      this.fault = () => undefined;
    }
  }

  close() {
    for (const server of this.servers) server.close().closeAllConnections();
  }

  private async forward(caller, incoming, outgoing) {
    const body = Buffer.concat(await incoming.toArray());
    const call = { caller, ...describeCall(incoming, body) };
    this.calls.push(call);
    const fault = await this.fault(call);
    if (typeof fault === 'number') return outgoing.writeHead(fault).end('<Error><Code>Injected</Code></Error>');
    const { expect, ...headers } = incoming.headers;
    const upstream = request(
      this.target,
      { path: incoming.url, method: incoming.method, headers },
      async (response) => {
        const bytes = Buffer.concat(await response.toArray());
        outgoing.writeHead(response.statusCode, response.headers);
        if (fault === 'truncate' && response.statusCode < 300 && bytes.length > 1)
          outgoing.write(bytes.subarray(0, bytes.length >> 1), () => outgoing.destroy());
        else outgoing.end(bytes);
      },
    );
    upstream.on('error', () => outgoing.destroy()).end(body);
  }
}

/** Describes a request as an IAM action and resource. */
function describeCall({ method, url, headers }, body) {
  const operation = headers['x-amz-target']?.split('.')[1];
  if (operation) {
    const { stateMachineArn, executionArn } = JSON.parse(body);
    return { action: `states:${operation}`, resource: stateMachineArn ?? executionArn };
  }
  const [path, query = ''] = url.split('?');
  const resource = `arn:aws:s3:::${decodeURIComponent(path.slice(1))}`;
  if (query.startsWith('delete')) {
    const keys = Array.from(body.toString().matchAll(/<Key>(.*?)<\/Key>/g), ([, key]) => key);
    // IAM authorises each key of a batch on its own. One outside scratch/, if there is one, stands for them all.
    const key = keys.find((candidate) => !candidate.startsWith('scratch/')) ?? keys[0];
    return { action: 's3:DeleteObject', resource: `${resource.replace(/\/$/, '')}/${key}` };
  }
  if (query.includes('list-type=')) return { action: 's3:ListBucket', resource: resource.replace(/\/$/, '') };
  return {
    action: { GET: 's3:GetObject', HEAD: 's3:GetObject', PUT: 's3:PutObject' }[method] ?? `s3:${method}`,
    resource,
  };
}
