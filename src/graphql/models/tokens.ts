import type { listSigningKeys } from '../../services/exchange/keys.js'
import type { Page } from '../../services/paging.js'
import type { requestQuota } from '../../services/quotas/requests.js'
import type { IssuedToken } from '../../services/tokens/create.js'

export type Token = IssuedToken['token']
export type TokenConnection = Page<Token>
export type SigningKey = Awaited<ReturnType<typeof listSigningKeys>>[number]
export type QuotaRequest = Awaited<ReturnType<typeof requestQuota>>
export type QuotaRequestConnection = Page<QuotaRequest>
