Maximize x + y
Subject To
 gap: x - y <= 1
End
