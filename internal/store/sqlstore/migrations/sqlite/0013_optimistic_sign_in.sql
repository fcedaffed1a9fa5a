-- +goose Up

-- SQLite has no round trips to save. This keeps the two dialects' versions in step.
SELECT 1;
