import { isSameJson } from '../record.js'
import type { Channel, Profile, Reading } from './types.js'

type GroupFields = Pick<Profile, 'groups' | 'droppedGroups' | 'withheldGroups' | 'onlyFrom'>

/** An identity's profile once it has learned from a reading. What the reading does not mention stays. */
export function nextProfile(last: Profile, reading: Reading, readsGroups: boolean): Profile {
  // Once groupsClaim is taken out of the configuration, nothing else would ever end these memberships.
  const fields: GroupFields = readsGroups ? nextGroups(last, reading) : { groups: last.groups && [] }
  const { profile } = reading
  const { picture, pictureByBearer } = nextPicture(last, reading)
  const all: { [Field in keyof Required<Profile>]: Profile[Field] } = {
    email: profile.email ?? last.email,
    emailTrusted: profile.emailTrusted ?? last.emailTrusted,
    emailArtificial: profile.emailArtificial ?? last.emailArtificial,
    username: profile.username ?? last.username,
    displayName: profile.displayName ?? last.displayName,
    picture,
    pictureByBearer,
    groups: fields.groups,
    droppedGroups: fields.droppedGroups,
    withheldGroups: fields.withheldGroups,
    onlyFrom: fields.onlyFrom,
  }
  const next: Record<string, unknown> = {}
  for (const field in all) if (all[field as keyof Profile] !== undefined) next[field] = all[field as keyof Profile]
  return next
}

/** A picture goes when the channel that brought it no longer does, unless the whole profile was left out. */
function nextPicture(last: Profile, { profile, channel }: Reading): Pick<Profile, 'picture' | 'pictureByBearer'> {
  const isBearer = channel === 'bearer'
  if (profile.picture) {
    const byBearer = isBearer && (profile.picture !== last.picture || last.pictureByBearer)
    return { picture: profile.picture, pictureByBearer: byBearer ? true : undefined }
  }
  const isSlim = channel !== undefined && last.displayName !== undefined && profile.displayName === undefined
  return isSlim || isBearer !== Boolean(last.pictureByBearer) ? last : {}
}

function nextGroups(last: Profile, { profile, channel, omitsGroups, withheldUnder }: Reading): GroupFields {
  const { droppedGroups, withheldGroups } = profile
  const held = last.groups ?? []
  if (!profile.groups) return { ...groupFieldsOf(last), withheldGroups: withheldGroups ?? last.withheldGroups }
  if (omitsGroups) {
    const kept = channel && last.onlyFrom?.channel !== channel ? new Set(last.onlyFrom?.names) : undefined
    if (!kept?.size) return { groups: [], withheldGroups: channel && last.withheldGroups }
    return { ...groupFieldsOf(last), groups: held.filter((name) => kept.has(name)) }
  }
  const hidden = held.filter((name) => withheldUnder.some((top) => name === top || name.startsWith(`${top}/`)))
  const groups = hidden.length > 0 ? [...new Set([...profile.groups, ...hidden])].sort() : profile.groups
  return { groups, droppedGroups, withheldGroups, onlyFrom: channel && onlyFrom(channel, groups, last) }
}

function groupFieldsOf({ groups, droppedGroups, withheldGroups, onlyFrom }: Profile): GroupFields {
  return { groups, droppedGroups, withheldGroups, onlyFrom }
}

/** Those of `groups` that the other channel has not asserted. */
function onlyFrom(channel: Channel, groups: readonly string[], last: Profile): Profile['onlyFrom'] {
  if (isSameJson(groups, last.groups)) {
    if (last.onlyFrom?.channel !== channel) return undefined
    if (groups.length > 0 && isSameJson(groups, last.onlyFrom.names)) return last.onlyFrom
  }
  const held = new Set(last.groups)
  const own = new Set(last.onlyFrom?.channel === channel ? last.onlyFrom.names : [])
  const names = groups.filter((name) => own.has(name) || !held.has(name))
  return names.length > 0 ? { channel, names } : undefined
}
