import t from 'tap'
import { quotaOf } from '../../src/domain/quota.js'

t.test('fractions add up as they are written', async (t) => {
  t.equal(
    quotaOf(
      'disk',
      [0.1, 0.2].map((amount) => ({ source: 'USER', amount })),
    ).amount,
    0.3,
  )
})
