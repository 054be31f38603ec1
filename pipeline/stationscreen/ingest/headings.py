"""The words that vendors and exchanges put above their columns. `vocabulary` applies them.

Case, accents, spaces and punctuation do not count, so "Adj. Close" is written adjclose.
"""

# Each stands for the close where the file has none. A settlement goes before a last trade.
SETTLEMENTS = (
    "settle settlement settleprice settlementprice settlepr pxsettle sttlmpric abrechnungspreis "
    "结算价 結算價 清算値 정산가"
)
LAST_TRADES = (
    "last lastprice pxlast lastpric lasttrade lasttradeprice lasttradedprice lastsale ltp zuletzt "
    "letzter dernier ultimo şimdi terakhir послед 最新价"
)

FIELDS = {
    "ADJUSTED": "adjclose adjustedclose adjusted closeadj closeadjusted adjprice adjprc "
    "adjustedprice adjustedclosingprice adjcloseprice adjustedcloseprice totalreturnindex "
    "totreturnindexgrossdvds totreturnind adjprcwd cierreajustado fechamentoajustado "
    "調整後終値 复权收盘价 수정종가 수정주가",
    "CLOSE": "close closelast closeprice closingprice priceclose closing pxclose "
    "prccd prccm prccq clspric schluss schlusskurs cloture "
    "cierre fechamento chiusura slot slotkoers zamknięcie stängningskurs kapanış "
    "đóngcửa giáđóngcửa закрытие ценазакрытия إغلاق الإغلاق "
    f"收盘 收盘价 收盤 收盤價 終値 종가 {SETTLEMENTS} {LAST_TRADES}",
    "RETURN": "ret return returns dlyret mthret logreturn logret totalreturn dretwd wretwd mretwd "
    "trt1m",
    # Where a vendor has both, its return is adjusted and these are not.
    "PRICE": "price prices prc dlyprc mthprc px nav clsprc wclsprc mclsprc kurs cours prix precio "
    "netassetvalue navpershare preço prezzo koers cena fiyat harga цена 价格 "
    "單位淨值 单位净值 基準価額",
    "VALUE": "value values obsvalue wert valeur valor",
    "OPEN": "open openprice priceopen pxopen prcod opnprc wopnprc mopnprc opnpric eröffnung "
    "eröffn erster ouverture ouv apertura abertura otwarcie açılış pembukaan mởcửa откр открытие "
    "افتتاح 开盘 开盘价 開盤 開盤價 始値 시가",
    "HIGH": "high highprice pricehigh pxhigh prchd prchm hiprc hghpric hoch haut plushaut máximo "
    "máxima massimo najwyższy yüksek tertinggi caonhất макс максимум أعلى 最高 最高价 最高價 "
    "高値 고가",
    "LOW": "low lowprice pricelow pxlow prcld prclm loprc lwpric tief bas plusbas mínimo mínima "
    "najniższy düşük terendah thấpnhất мин минимум أدنى 最低 最低价 最低價 安値 저가",
    "VOLUME": "volume vol pxvolume adjvolume totalvolume cshtrd cshtrm dnshrtrd mnshrtrd tottrdqty "
    "ttltradgvol volumen volumi wolumen stücke hacim hac khốilượng объём الحجم 成交量 成交股數 "
    "交易量 出来高 거래량",
    "OTHER": "change changepercent chg dividends dividendamount stocksplits splitcoefficient "
    "capitalgains openint openinterest vwap turnover marketcap adjopen adjhigh adjlow retx shrout "
    "prevclose preclose tottrdval totaltrades ajexdi ajexm ajexq trfd trfm cshoc cfacpr cfacshr "
    "adjfactor dnvaltrd dsmvosd dsmvtll msmvosd msmvttl изм fark 涨跌幅 涨跌额 漲跌價差 成交笔数 "
    "成交筆數 前日比 등락률 전일비 대비",
}

# Permanent identifiers come first: tickers and names change, and are given to other firms.
IDS = (
    "permno gvkey isin sedol cusip figi secid ticker tickers symbol symbols tic ric sym tscode "
    "stkcd dscd tckrsymb sccode 证券代码 股票代码 代码 證券代號 股票代號 "
    "銘柄コード コード 종목코드 "
    "티커 тикер código code id uniqueid seriesid assetid securityid stockid instrument security "
    "asset stock series fund name company variable schemename schemecode"
)
CLASSES = "series sctysrs class shareclass shrcls iid board boardid exchange mic market"
"""What tells apart the lines of one symbol."""
BOARDS = "EQ BE BZ SM ST"
"""What India's exchange writes under Series. None is the name of a stock."""

ATTRIBUTES = (
    "obsflag obsstatus obsconf confstatus obscom obsprebreak observationstatus flag flags status "
    "footnote footnotes note notes comment comments remark remarks"
)
"""What is said of one value, and so never tells series apart."""
EXPIRIES = "expiry expiration maturity delivery xpry"
"""Words above dates that name a contract."""
TRANSFORM_ROWS = "transform transformation tcode tcodes"
"""In the corner of FRED-MD's row of codes."""

DATES = (
    "datum fecha data jahr année tag tarih tanggal ngày дата التاريخ تاريخ 日期 交易日期 交易月份 "
    "日付 年月日 날짜 일자 trddt trdmnt traddt"
)

DATE_PARTS = {
    "year": "year",
    "quarter": "quarter",
    "month": "month",
    "period": "period",
    "week": "week",
    "day": "day",
    "weekday": "weekday",
    "time": "time uhrzeit",
    "hour": "hour hr he hourending hourend hourbeginning deliveryhour tradinghour oprhr "
    "stunde heure hora ora",
}

# Words in the heading of a column of dates.
UTC = "utc gmt"
INTERVAL_ENDS = "end ending to until till bis ende fin hasta"

ADJUSTMENTS = {
    "prccd": {"ajexdi": -1, "trfd": 1},
    "prccm": {"ajexm": -1, "trfm": 1},
    "prccq": {"ajexq": -1},
}
"""For a raw price: its factors for splits and dividends, each with its power."""

# Endings of headings that are no prices, such as "AAA - MARKET VALUE".
QUANTITIES = (
    "volume volumen marketcap mktcap marketcapitalization marketcapitalisation marketvalue "
    "sharesoutstanding numberofshares numberofsharesinissue turnoverbyvalue openinterest netflow "
    "netflows fundflow fundflows inflow inflows outflow outflows marktkapitalisierung umsatz "
    "capitalisation capitalización объём оборот капитализация 成交量 成交额 成交金额 成交金額 市值 "
    "netassets totalassets assetsundermanagement 股本 净流入 换手率 "
    "出来高 売買代金 時価総額 거래량 거래대금 시가총액 주식수 매매량 순매수 보유율"
)
PAYOUTS = "exdividend exdividends distributions"
"""Whole headings only, as an index may be "ex dividends"."""
LARGE_QUANTITIES = "vol vo shares flow flows turnover mv mcap aum"
"""Funds and factors have these names too, so the values must be large as well."""
YIELDS = "yield yld rendite rendement 股息率 利回り"
DATASTREAM_QUANTITIES = "MV MVC VO VA NOSH DY PE EPS PTBV AF"
"""Datatypes, as in "U:IBM(MV)"."""
DATASTREAM_FIELDS = {
    "RI": "ADJUSTED",
    "P": "CLOSE",
    "PI": "PRICE",
    "UP": "VALUE",
    "PO": "OPEN",
    "PH": "HIGH",
    "PL": "LOW",
    **dict.fromkeys(["PA", "PB", *DATASTREAM_QUANTITIES.split()], "OTHER"),
}
"""These are tickers too, so they count only in each other's company."""

# Anywhere in a heading.
PERCENT = "percent|per cent|prozent|pour ?cent|por ?ci?ento|procent|процент|百分|パーセント|퍼센트"
RETURNS = (
    r"return|(?<![a-z])(ret|chg|perf)(?![a-z])|change|performance|rendite|rendement|rentabili|"
    "retorno|доходность|收益|回报|報酬|涨跌幅|リターン|騰落率|수익률|등락률"
)
