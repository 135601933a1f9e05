import { OPTIONAL_SOURCES, SOURCES } from '../../dataset/sources/registry';
import type { EncoderSpec } from '../../encoders/encoder-spec';
import { BASIC_FEATURES, type Features, type TermSettings, type Weighting } from '../../features/feature-settings';
import type { FeatureFields } from './features';

/** How rows become raw values, which is known before any is read. */
export type Vectorising = Omit<Features, 'weighting'>;

/** The job's source and term settings, over the defaults. A table with no text has the same ones whatever they are. */
export function resolveVectorising(
  requested: FeatureFields,
  { stopWords, encoder }: { readonly stopWords: readonly string[]; readonly encoder?: EncoderSpec },
  defaults: Partial<TermSettings>,
  hasText: boolean,
): Vectorising {
  if (!hasText) return { source: BASIC_FEATURES.source, terms: BASIC_FEATURES.terms };
  const chosen = Object.entries({ ...requested, encoder }).findLast(
    ([name, settings]) => name in OPTIONAL_SOURCES && settings,
  );
  const [kind, settings] = (chosen ?? [BASIC_FEATURES.source.kind]) as [string, object];
  return {
    source: { kind, settings, dimensions: SOURCES[kind].dimensions?.(settings) },
    terms: {
      ...withOverrides({ ...BASIC_FEATURES.terms, ...defaults }, requested),
      stopWords,
      ...SOURCES[kind].terms?.(settings),
    },
  };
}

/** Adds the job's weighting, over the defaults. */
export function withWeighting(
  { source, terms }: Vectorising,
  requested: FeatureFields,
  defaults: Partial<Weighting>,
): Features {
  const base = { ...BASIC_FEATURES.weighting, ...defaults, ...SOURCES[source.kind].weighting };
  return { source, terms, weighting: withOverrides(base, requested) };
}

/** As a job would state them, without the stop words themselves. */
export function describeFeatures(
  { source, terms: { stopWords, isSequence, encoder, ...terms }, weighting }: Features,
  requested: FeatureFields,
): object {
  const sources = Object.keys(OPTIONAL_SOURCES).map((kind) => [kind, kind === source.kind ? source.settings : null]);
  return {
    ...terms,
    stopWords: requested.stopWords,
    ...weighting,
    ...Object.fromEntries(sources),
    encoder: encoder?.name,
  };
}

/** `base`, with each of its fields overridden where `requested` defines it. */
export function withOverrides<T extends object>(base: T, requested: object): T {
  const overrides = Object.entries(requested).filter(([field, value]) => field in base && value !== undefined);
  return { ...base, ...Object.fromEntries(overrides) };
}
