// The only file that imports node:assert. Names and signatures are those of @std/assert.
import strict from "node:assert/strict";

export function assert(condition, message?) {
  strict.ok(condition, message ?? "Expected a truthy value");
}

export function assertFalse(condition, message?) {
  strict.ok(!condition, message ?? "Expected a falsy value");
}

export function assertEquals(actual, expected, message?) {
  strict.deepEqual(actual, expected, ...(message ? [message] : []));
}

export function assertNotEquals(actual, expected, message?) {
  strict.notDeepEqual(actual, expected, ...(message ? [message] : []));
}

export function assertMatch(actual, pattern, message?) {
  strict.match(actual, pattern, ...(message ? [message] : []));
}

export function assertStringIncludes(actual, part, message?) {
  assert(actual.includes(part), message ?? `Expected "${actual}" to include "${part}"`);
}

export function assertGreater(actual, bound, message?) {
  assert(actual > bound, message ?? `Expected ${actual} > ${bound}`);
}

export function assertLess(actual, bound, message?) {
  assert(actual < bound, message ?? `Expected ${actual} < ${bound}`);
}

export function assertThrows(action, ErrorClass?, messageIncludes?) {
  try {
    action();
  } catch (error) {
    return checkError(error, ErrorClass, messageIncludes);
  }
  strict.fail("Expected the function to throw");
}

export async function assertRejects(action, ErrorClass?, messageIncludes?) {
  // Outside the try: a function that throws instead of rejecting fails the assertion.
  const promise = action();
  try {
    await promise;
  } catch (error) {
    return checkError(error, ErrorClass, messageIncludes);
  }
  strict.fail("Expected the promise to reject");
}

function checkError(error, ErrorClass, messageIncludes) {
  if (ErrorClass && !(error instanceof ErrorClass)) throw error;
  if (messageIncludes) assertStringIncludes(error.message, messageIncludes);
  return error;
}
