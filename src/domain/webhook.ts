import { matchesAction } from './event.js'

export interface Webhook {
  readonly id: string
  readonly url: string
  readonly secret: string
  /** Actions, or their beginnings up to a dot. Empty: all. */
  readonly events: readonly string[]
}

export function wantsEvent({ events }: Webhook, action: string): boolean {
  return events.length === 0 || events.some((each) => matchesAction(each, action))
}
