UPDATE products SET price = 40 WHERE id = 2;
