// The one place that pins the version: instances of two versions would not recognise each other.
export {
  type AbstractBatchOperation,
  type AbstractBatchOptions,
  AbstractChainedBatch,
  type AbstractDatabaseOptions,
  type AbstractDelOptions,
  AbstractIterator,
  AbstractLevel,
  type AbstractOpenOptions,
  type AbstractPutOptions,
  AbstractSnapshot,
} from "npm:abstract-level@3.1.1";
