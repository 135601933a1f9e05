#!/usr/bin/env node
import { requireCached } from '../client/code-cache';

requireCached(new URL('./cli.cjs', import.meta.url));
