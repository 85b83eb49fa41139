UPDATE products SET price = 27.50, updated_at = '2025-05-02 08:00Z' WHERE id = 1;
UPDATE customers SET city = 'Porto', updated_at = '2025-05-02 10:00Z' WHERE id = 1;
