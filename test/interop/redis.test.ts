import t from 'tap'
import { startGateway } from '../support/gateway.js'
import { freePort } from './support/ports.js'
import { eventually, scratchFolder, startProcess } from './support/process.js'

t.test('replicas share a rate in Redis, go on without it, and find it again', async (t) => {
  const port = await freePort()
  const startRedis = () =>
    startProcess(t, port, 'redis-server', [
      '--port',
      String(port),
      '--bind',
      '127.0.0.1',
      '--save',
      '',
      '--dir',
      scratchFolder(),
    ])
  const redis = await startRedis()
  const config = {
    authorizerConfiguration: { rateWindowSeconds: 3600, quotaDefaults: [{ name: 'rate:files', amount: 10 }] },
  }
  const extraEnv = { REDIS_URL: `redis://127.0.0.1:${port}` }
  const one = await startGateway(t, config, { extraEnv })
  const two = await startGateway(t, config, { extraEnv, env: one.env })
  const ask = async (gateway) => (await gateway.auth(one.adminToken, '?service=files')).status
  const metrics = async (gateway) => (await gateway.app.inject('/metrics')).body
  async function passed() {
    let count = 0
    for (let i = 0; i < 16; i++) count += Number((await ask(i % 2 ? one : two)) === 200)
    return count
  }

  t.equal(await passed(), 10)
  t.match(await metrics(one), /^idgate_redis_up 1$/m)
  redis.child.kill('SIGSTOP')
  t.equal(await ask(one), 200, 'a Redis that hangs')
  await redis.stop()
  t.equal(await ask(two), 200, 'a Redis that is gone')
  t.match(await metrics(two), /^idgate_redis_up 0$[^]*^idgate_redis_failures_total [1-9]/m)
  await startRedis()
  for (const gateway of [one, two])
    await eventually(async () => /^idgate_redis_up 1$/m.test(await metrics(gateway)), 'Redis')
  t.equal(await passed(), 10)
})
