import type { getGroup, Membership as ServiceMembership } from '../../services/groups/query.js'
import type { Page } from '../../services/paging.js'

export type Group = Awaited<ReturnType<typeof getGroup>>
export type GroupConnection = Page<Group>
export type Membership = ServiceMembership
export type MembershipConnection = Page<Membership>
