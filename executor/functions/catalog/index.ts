import type { Definition } from '../define.ts';
import { DEFINITION_FUNCTIONS } from './definitions.ts';
import { OBJECT_FUNCTIONS } from './objects.ts';
import { PRIVILEGE_FUNCTIONS } from './privileges.ts';
import { SERVER_FUNCTIONS } from './server.ts';
import { SIZE_FUNCTIONS } from './sizes.ts';
import { STANDARD_FUNCTIONS } from './standard.ts';

export const definitions: Definition[] = [
  ...DEFINITION_FUNCTIONS,
  ...OBJECT_FUNCTIONS,
  ...PRIVILEGE_FUNCTIONS,
  ...SERVER_FUNCTIONS,
  ...SIZE_FUNCTIONS,
  ...STANDARD_FUNCTIONS,
];
