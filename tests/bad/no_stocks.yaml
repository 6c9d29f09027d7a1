# says: no `stocks`
title: Nothing yet
