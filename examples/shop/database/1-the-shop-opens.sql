CREATE TABLE products (id bigint PRIMARY KEY, name text, price numeric(8,2), updated_at timestamptz);
CREATE TABLE customers (id bigint PRIMARY KEY, email text, city text, updated_at timestamptz);
INSERT INTO products VALUES (1, 'Kettle', 30, '2025-05-01 08:00Z'), (2, 'Lamp', 45, '2025-05-01 08:00Z');
INSERT INTO customers VALUES (1, 'one@example.com', 'Lyon', '2025-05-01 09:00Z');
