-- name: get-all-titles
-- Every title, for the index page
SELECT title FROM books ORDER BY id;

-- name: get-book?
SELECT title FROM books WHERE id = %s;

-- name: books-between
SELECT id FROM books WHERE id BETWEEN %s AND %s AND id % 2 = 0 ORDER BY id;

-- name: rename-author!
UPDATE authors SET name = %(name)s WHERE id = %(id)s;

-- name: add-note<!
INSERT INTO notes (topic) VALUES (:topic)
