// The catalogue of built-in cases.
import type { Scenario } from "../harness/scenario/types.ts";
import * as dladdrQueries from "./dladdr/queries.ts";
import * as dlcloseBindings from "./dlclose/bindings.ts";
import * as dlcloseReferenceCounts from "./dlclose/reference-counts.ts";
import * as dlcloseReopening from "./dlclose/reopening.ts";
import * as dlcloseReturnValues from "./dlclose/return-values.ts";
import * as dlerrorMessages from "./dlerror/messages.ts";
import * as dlopenAfterFailure from "./dlopen/after-failure.ts";
import * as dlopenBareNames from "./dlopen/bare-names.ts";
import * as dlopenBindingSources from "./dlopen/binding-sources.ts";
import * as dlopenDependencies from "./dlopen/dependencies.ts";
import * as dlopenExports from "./dlopen/exports.ts";
import * as dlopenFailures from "./dlopen/failures.ts";
import * as dlopenGlobalHandle from "./dlopen/global-handle.ts";
import * as dlopenGlobalPrecedence from "./dlopen/global-precedence.ts";
import * as dlopenHandles from "./dlopen/handles.ts";
import * as dlopenLoadOrder from "./dlopen/load-order.ts";
import * as dlopenLoading from "./dlopen/loading.ts";
import * as dlopenLocalScope from "./dlopen/local-scope.ts";
import * as dlopenPathnames from "./dlopen/pathnames.ts";
import * as dlopenPromotion from "./dlopen/promotion.ts";
import * as dlopenRelocation from "./dlopen/relocation.ts";
import * as dlopenSingleCopy from "./dlopen/single-copy.ts";
import * as dlsymCalls from "./dlsym/calls.ts";
import * as dlsymFailures from "./dlsym/failures.ts";
import * as dlsymLookups from "./dlsym/lookups.ts";
import * as dlsymOrder from "./dlsym/order.ts";
import * as buildVariants from "./extensions/build-variants.ts";
import * as constructorsGraphs from "./extensions/constructors/graphs.ts";
import * as constructorsNestedCalls from "./extensions/constructors/nested-calls.ts";
import * as constructorsOrder from "./extensions/constructors/order.ts";
import * as cppPlugins from "./extensions/cpp/plugins.ts";
import * as dynamicFlags from "./extensions/flags/dynamic-flags.ts";
import * as filters from "./extensions/flags/filters.ts";
import * as callers from "./extensions/handles-and-modes/callers.ts";
import * as customs from "./extensions/handles-and-modes/customs.ts";
import * as defaultAndNext from "./extensions/handles-and-modes/default-and-next.ts";
import * as modeFlags from "./extensions/handles-and-modes/mode-flags.ts";
import * as promotedDependencies from "./extensions/handles-and-modes/promoted-dependencies.ts";
import * as introspectionAddressRanges from "./extensions/introspection/address-ranges.ts";
import * as introspectionDebugger from "./extensions/introspection/debugger.ts";
import * as introspectionLoadedObjects from "./extensions/introspection/loaded-objects.ts";
import * as introspectionOwnObject from "./extensions/introspection/own-object.ts";
import * as introspectionPhdrInfo from "./extensions/introspection/phdr-info.ts";
import * as lifetimeAfterQueries from "./extensions/lifetime/after-queries.ts";
import * as lifetimeBindings from "./extensions/lifetime/bindings.ts";
import * as lifetimeGroups from "./extensions/lifetime/groups.ts";
import * as lifetimeNodeleteAndHandlers from "./extensions/lifetime/nodelete-and-handlers.ts";
import * as programsPieAndNonPie from "./extensions/programs/pie-and-non-pie.ts";
import * as programsPreload from "./extensions/programs/preload.ts";
import * as programsRestarted from "./extensions/programs/restarted.ts";
import * as programsStartUp from "./extensions/programs/start-up.ts";
import * as relocationsTypesAndFlags from "./extensions/relocations/types-and-flags.ts";
import * as resourcesDescriptorLeaks from "./extensions/resources/descriptor-leaks.ts";
import * as resourcesFailedLoads from "./extensions/resources/failed-loads.ts";
import * as resourcesLibcModules from "./extensions/resources/libc-modules.ts";
import * as resourcesManyObjects from "./extensions/resources/many-objects.ts";
import * as resourcesMemoryLeaks from "./extensions/resources/memory-leaks.ts";
import * as resourcesMessageLifetime from "./extensions/resources/message-lifetime.ts";
import * as resourcesSignals from "./extensions/resources/signals.ts";
import * as resourcesSystemUsers from "./extensions/resources/system-users.ts";
import * as searchDirectories from "./extensions/search/directories.ts";
import * as searchEntries from "./extensions/search/entries.ts";
import * as searchMixedLists from "./extensions/search/mixed-lists.ts";
import * as searchNeededOrder from "./extensions/search/needed-order.ts";
import * as searchOriginAndSoname from "./extensions/search/origin-and-soname.ts";
import * as segmentsMappings from "./extensions/segments/mappings.ts";
import * as symbolsTables from "./extensions/symbols/tables.ts";
import * as symbolsVersions from "./extensions/symbols/versions.ts";
import * as symbolsWeakAndVisibility from "./extensions/symbols/weak-and-visibility.ts";
import * as threadsConstructorsAndHandles from "./extensions/threads/constructors-and-handles.ts";
import * as tlsAccessModels from "./extensions/tls/access-models.ts";
import * as tlsBlocks from "./extensions/tls/blocks.ts";
import * as tlsManyObjects from "./extensions/tls/many-objects.ts";
import * as tlsManyThreads from "./extensions/tls/many-threads.ts";
import * as tlsMixedModels from "./extensions/tls/mixed-models.ts";
import * as tlsVariables from "./extensions/tls/variables.ts";
import * as generalEarlyReturns from "./general/early-returns.ts";
import * as generalProcess from "./general/process.ts";
import * as generalSystemLibraries from "./general/system-libraries.ts";
import * as generalThreads from "./general/threads.ts";
import * as headerDeclarations from "./header/declarations.ts";
import * as headerFunctions from "./header/functions.ts";
import * as headerLaterEditions from "./header/later-editions.ts";
import * as sweepsExhaust from "./sweeps/exhaust.ts";
import * as sweepsLeaks from "./sweeps/leaks.ts";
import * as sweepsSchedule from "./sweeps/schedule.ts";

/** Each export of these modules is a list of cases. The catalogue takes the modules in this order, and their exports by name. */
const FILES: Record<string, Scenario[]>[] = [
  dladdrQueries,
  dlcloseBindings,
  dlcloseReferenceCounts,
  dlcloseReturnValues,
  dlcloseReopening,
  dlerrorMessages,
  dlopenAfterFailure,
  dlopenBareNames,
  dlopenBindingSources,
  dlopenDependencies,
  dlopenExports,
  dlopenFailures,
  dlopenGlobalHandle,
  dlopenHandles,
  dlopenLoadOrder,
  dlopenLoading,
  dlopenLocalScope,
  dlopenPathnames,
  dlopenPromotion,
  dlopenGlobalPrecedence,
  dlopenRelocation,
  dlopenSingleCopy,
  dlsymFailures,
  dlsymLookups,
  dlsymOrder,
  dlsymCalls,
  callers,
  constructorsOrder,
  cppPlugins,
  searchNeededOrder,
  promotedDependencies,
  resourcesDescriptorLeaks,
  introspectionLoadedObjects,
  modeFlags,
  introspectionPhdrInfo,
  introspectionAddressRanges,
  programsPieAndNonPie,
  constructorsNestedCalls,
  relocationsTypesAndFlags,
  resourcesFailedLoads,
  searchDirectories,
  searchEntries,
  searchOriginAndSoname,
  searchMixedLists,
  segmentsMappings,
  resourcesMemoryLeaks,
  resourcesLibcModules,
  resourcesManyObjects,
  resourcesMessageLifetime,
  defaultAndNext,
  lifetimeNodeleteAndHandlers,
  lifetimeAfterQueries,
  lifetimeBindings,
  symbolsTables,
  symbolsWeakAndVisibility,
  tlsBlocks,
  tlsVariables,
  tlsAccessModels,
  tlsManyObjects,
  tlsManyThreads,
  threadsConstructorsAndHandles,
  symbolsVersions,
  buildVariants,
  constructorsGraphs,
  dynamicFlags,
  filters,
  customs,
  introspectionDebugger,
  introspectionOwnObject,
  lifetimeGroups,
  programsPreload,
  programsRestarted,
  programsStartUp,
  resourcesSystemUsers,
  resourcesSignals,
  tlsMixedModels,
  generalProcess,
  generalThreads,
  generalEarlyReturns,
  generalSystemLibraries,
  headerDeclarations,
  headerFunctions,
  headerLaterEditions,
  sweepsExhaust,
  sweepsLeaks,
  sweepsSchedule,
];

export const CASES: readonly Scenario[] = FILES.flatMap((file) => Object.values(file).flat());
