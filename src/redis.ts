export { type RedisClient, RedisStore, type RedisStoreOptions } from './node/redis-store.js';
