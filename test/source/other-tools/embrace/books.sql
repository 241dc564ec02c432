-- :name titles :column
SELECT title FROM books WHERE id IN :tuple:ids ORDER BY :identifier:order_by

-- :name by_author
-- :result :one-or-none
-- :include all_books.sql
WHERE author_id = :author_id

-- :name add_notes :affected
INSERT INTO notes (topic, body) VALUES :tuple*:notes
