-- name: GetAuthor :one
SELECT * FROM authors
WHERE id = $1 LIMIT 1;

-- name: booksByAuthor :many
SELECT id FROM books WHERE author_id = @author_id ORDER BY id;

/* name: BooksByIDs :many */
SELECT title FROM books WHERE id = ANY(sqlc.arg(ids)::int[]) ORDER BY id;

-- name: UpdateAuthor :execrows
-- @sqlc-vet-disable
UPDATE authors SET name = coalesce(sqlc.narg('name'), name) WHERE id = sqlc.arg('id');

-- name: CreateNotes :copyfrom
INSERT INTO notes (topic, body) VALUES ($1, $2);

-- name: Titles :batchone
SELECT title FROM books WHERE id = sqlc.arg(id);

-- name: Stars :batchmany
SELECT stars FROM reviews WHERE book_id = sqlc.arg(book) ORDER BY id;

-- name: Restar :batchone
UPDATE reviews SET stars = 1 WHERE id = sqlc.arg(id);
SELECT stars FROM reviews WHERE id = sqlc.arg(id);

-- name: Except :many
SELECT id FROM books WHERE id = ANY(sqlc.slice('ids')::int[]) AND title <> ALL(sqlc.slice(titles));
