import { BUILT_IN } from "../../harness/cli/built-in.ts";
import { catalogueOf as catalogueIn, hasCase } from "../../harness/select/catalogue.ts";
import { instanceNamed } from "../../harness/select/contexts.ts";

export const catalogueOf = (scope) => catalogueIn(BUILT_IN, scope);
export const isKnownCase = (id) => hasCase(BUILT_IN, id) || instanceNamed(BUILT_IN, BUILT_IN.cases, id) !== undefined;
