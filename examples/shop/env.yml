governance:
  require_metadata: [contact]
  require_comments: true
  salt: ${env:SHOP_SALT}
