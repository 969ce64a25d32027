import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Top first. A layer imports only from those after it. */
const layers = ['server', 'executor', 'planner', 'storage', 'common'];

const layerRules = layers.map((layer, depth) => ({
  files: [`${layer}/**/*.ts`],
  rules: {
    '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    'no-restricted-imports': [
      'error',
      {
        patterns: [...layers.slice(0, depth), 'test'].map((above) => ({
          regex: `^(\\.\\./)+${above}/`,
          message: `${layer}/ must not import ${above}/.`,
        })),
      },
    ],
  },
}));

export default typescript.config(
  { ignores: ['dist', 'data'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  layerRules,
);
