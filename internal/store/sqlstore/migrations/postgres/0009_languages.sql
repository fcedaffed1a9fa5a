-- +goose Up

-- The language that the person chose for pages and mail, or empty to follow their browser.
ALTER TABLE users ADD COLUMN language TEXT NOT NULL DEFAULT '';
