import t from 'tap'
import { looksLikeId } from '../../src/domain/input.js'
import { nearbyIds } from '../../src/storage/bulk.js'

t.test('nearby ids are distinct, share their start for thousands in a row, and then move on', async (t) => {
  const ids = Array.from({ length: 5 * 4096 }, nearbyIds())
  const starts = new Set(ids.map((id) => id.slice(0, 3)))
  t.same([new Set(ids).size, ids.every(looksLikeId), starts.size > 1, starts.size <= 5], [ids.length, true, true, true])
})
