UPDATE products SET price = -40, updated_at = '2025-05-03 08:00Z' WHERE id = 2;
