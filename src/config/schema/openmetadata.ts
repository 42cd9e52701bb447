/** The other top-level keys of OpenMetadata's and Dropwizard's configuration. Their content is never looked at. */
export const OPENMETADATA_BLOCKS: readonly string[] = `
  admin adminOpsConfiguration aiPlatformConfiguration airflowConfiguration applicationConfig assets basePath
  bulkOperation cache cacheMemory changeEventConfig clusterName dataQualityConfiguration database elasticsearch email
  eventHandlerConfiguration eventMonitoringConfiguration extensionConfiguration fernetConfiguration health
  jwtTokenConfiguration limits logging login mcpConfiguration metrics migrationConfiguration objectStorage
  operationalConfig pipelineServiceClientConfiguration qos rdf sandboxModeEnabled scimConfiguration
  secretsManagerConfiguration sentry server slackChat swagger web`
  .trim()
  .split(/\s+/)
