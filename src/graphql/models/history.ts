import type { Event as ServiceEvent } from '../../services/history/query.js'
import type { Page } from '../../services/paging.js'

export type Event = ServiceEvent
export type EventConnection = Page<Event>
