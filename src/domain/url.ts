export function isLoopback(url: URL): boolean {
  return /^(localhost|\[::1\]|127(\.\d+){3})$/.test(url.hostname)
}

/** Whether a URL may be fetched when `source` points to it. Only loopback may point to loopback. */
export function isSafeUrl(text: string, source: string = text): boolean {
  if (!URL.canParse(text)) return false
  const url = new URL(text)
  if (url.username || url.password) return false
  if (!isLoopback(url)) return url.protocol === 'https:'
  return ['http:', 'https:'].includes(url.protocol) && isLoopback(new URL(source))
}
